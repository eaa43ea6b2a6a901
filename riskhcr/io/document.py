"""YAML as a tree of text with line numbers.

Only the parser's events are used. No tag is acted on, and no scalar is converted until a reader
asks for a number, so that `no` and `1.10` stay names.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import yaml

from riskhcr import limits
from riskhcr.errors import Findings, InputError, Key
from riskhcr.names import Names, as_number, as_truth

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INFINITIES = {"inf": math.inf, ".inf": math.inf, "-inf": -math.inf, "-.inf": -math.inf}


@dataclass(slots=True)
class Node:
    """A scalar (None if empty), or a list, or a mapping whose keys and values alternate."""

    line: int
    text: str | None = None
    children: list["Node"] | None = None
    is_mapping: bool = False
    size: int = 1  # in characters, with aliases expanded
    height: int = 0


def parse(text: str, name: str) -> Node:
    """Parse the one document of a YAML file, within the limits on size and depth."""
    try:
        return _build(yaml.parse(text, Loader=_LOADER), name)
    except yaml.MarkedYAMLError as error:
        mark, start = error.problem_mark, error.context_mark
        if "nesting depth" in str(error.problem):  # the parser looks ahead of our own count
            raise _past_limits(f"{name}, line {mark.line + 1 if mark else 1}") from None
        cause = f"This is not valid YAML: {error.problem}"
        if start and mark and start.line != mark.line:
            cause += f" ({error.context}, from line {start.line + 1})"
        fix = "Indent with spaces, close every bracket, and quote text that holds ':' or '#'."
        raise InputError(f"{cause}.", fix, f"{name}, line {mark.line + 1 if mark else 1}") from None
    except (yaml.YAMLError, UnicodeError):
        lines = text.splitlines()
        bad = (i for i, line in enumerate(lines, 1) if not line.replace("\t", "").isprintable())
        where = f"{name}, line {next(bad, 1)}"
        raise InputError("This holds a control character.", "Delete it.", where) from None


def _build(events: Iterable[yaml.Event], name: str) -> Node:
    top = Node(1, children=[])
    stack: list[tuple[Node, str | None]] = [(top, None)]
    anchors: dict[str | None, Node] = {}
    size = 0
    for event in events:
        line = event.start_mark.line + 1 if event.start_mark else 1
        node, anchor = None, getattr(event, "anchor", None)
        if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError("YAML tags are not read.", "Quote the text.", f"{name}, line {line}")
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null")
            node = Node(line, None if empty else event.value, size=len(event.value) + 1)
            size += node.size
        elif isinstance(event, yaml.CollectionStartEvent):
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            stack.append((Node(line, children=[], is_mapping=is_mapping, height=1), anchor))
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            node, anchor = stack.pop()
        elif isinstance(event, yaml.AliasEvent):
            if anchor not in anchors:
                cause = f"The alias *{anchor} refers to nothing that is complete before it."
                raise InputError(cause, "Quote text that starts with '*'.", f"{name}, line {line}")
            node = anchors[anchor]
            size += node.size
        depth = len(stack) - 1 + (node.height if node else 0)
        if depth > limits.YAML_DEPTH or size > limits.YAML_BYTES:
            raise _past_limits(f"{name}, line {line}")
        if node:
            anchors[anchor] = node
            _attach(node, stack[-1][0])
    documents = [node for node in top.children or () if node.text or node.children is not None]
    if len(documents) > 1:
        where = f"{name}, line {documents[1].line}"
        raise InputError("A second document starts here.", "Remove the '---' above it.", where)
    return documents[0] if documents else Node(1)


def _past_limits(where: str) -> InputError:
    cause = (
        f"The file goes past the limit of {limits.YAML_DEPTH} levels and "
        f"{limits.YAML_BYTES / 1e6:g} MB, with its aliases expanded."
    )
    return InputError(cause, "Simplify it.", where)


def _attach(node: Node, parent: Node) -> None:
    assert parent.children is not None
    parent.children.append(node)
    parent.size += node.size
    parent.height = max(parent.height, node.height + 1)


@dataclass(slots=True)
class Setting:
    """A place in a document, read as the type that it should be. A wrong one is recorded."""

    node: Node
    findings: Findings
    key: Key = ()
    lines: dict[Key, int] = field(default_factory=dict)

    @property
    def empty(self) -> bool:
        return self.node.text is None and self.node.children is None

    def refuse(self, cause: str, fix: str) -> None:
        self.findings.add(self.key, cause, fix)

    def _wrong_type(self, wanted: str, fix: str) -> None:
        name = f"'{self.key[-1]}'" if self.key else "The file"
        found = "keys" if self.node.is_mapping else "nothing" if self.empty else "a list"
        found = found if self.node.text is None else f"'{self.node.text[:60]}'"
        self.refuse(f"{name} should hold {wanted}, but holds {found}.", fix)

    def _at(self, node: Node, name: str, line: int) -> "Setting":
        key = (*self.key, name)
        self.lines[key] = line
        return Setting(node, self.findings, key, self.lines)

    def _pairs(self, node: Node) -> Iterator[tuple[str, int, Node]]:
        children = node.children or []
        seen: dict[str, int] = {}
        merged = []
        for key, value in zip(children[::2], children[1::2], strict=True):
            name = (key.text or "").strip()
            if name == "<<":
                merged += [value] if value.is_mapping else value.children or []
            elif not name:
                self._at(value, name, key.line).refuse("A key is not a name.", "Put it in quotes.")
            elif name in seen:
                cause = f"The duplicate key '{name}' was first given on line {seen[name]}."
                self._at(value, f"{name}\n{key.line}", key.line).refuse(cause, "Keep one.")
            else:
                seen[name] = key.line
                yield name, key.line, value
        for base in merged:
            for name, line, value in self._pairs(base) if base.is_mapping else ():
                if name not in seen:
                    seen[name] = line
                    yield name, line, value

    def entries(self) -> dict[str, "Setting"]:
        """Return a mapping whose keys the user chooses."""
        if not self.node.is_mapping:
            if not self.empty:
                self._wrong_type("keys", "Write each as 'name: value', with a space after the ':'.")
            return {}
        return {name: self._at(node, name, line) for name, line, node in self._pairs(self.node)}

    def fields(self, known: Iterable[str]) -> dict[str, "Setting"]:
        """Return a mapping with fixed keys. A misspelt one is read as meant, to check on."""
        names = Names(known)
        fields: dict[str, Setting] = {}
        entries = self.entries()
        for name, setting in entries.items():
            found = names.find(name)
            if found is None:
                fix = names.hint(name)
                if setting.empty and names.guess(name) is None:
                    fix += " Put text that holds a comma in quotes."
                setting.refuse(f"The key '{name}' is unknown.", fix)
                found = names.guess(name, closeness=0.75)
            elif names.names[found] != name and names.names[found] in (*entries, *fields):
                setting.refuse(f"'{name}' is a duplicate of '{names.names[found]}'.", "Keep one.")
            if found is not None and (
                names.names[found] == name or names.names[found] not in entries
            ):
                ours = names.names[found]
                fields[ours] = self._at(setting.node, ours, self.lines[setting.key])
        return fields

    def items(self) -> list["Setting"]:
        """Return a list. A lone value counts as a list of one."""
        if self.node.is_mapping:
            self._wrong_type("a list", "Write it as [first, second].")
            return []
        nodes = self.node.children or ([self.node] if self.node.text is not None else [])
        return [Setting(node, self.findings, self.key, self.lines) for node in nodes]

    def text(self) -> str | None:
        if self.node.text is None:
            self._wrong_type("text", "Write it after the ':', in quotes if it has '#', '[' or ':'.")
            return None
        return self.node.text.strip()

    def texts(self) -> list[str]:
        return [text for item in self.items() if (text := item.text()) is not None]

    def number(self) -> float | None:
        text = (self.node.text or "").strip().lower()
        number = None if "," in text else _INFINITIES.get(text, as_number(text))
        if number is None:
            self._wrong_type("a number", "Write it with a decimal point and no unit, as in 0.25.")
        return int(number) if number is not None and number.is_integer() else number

    def numbers(self) -> tuple[float, ...]:
        return tuple(number for item in self.items() if (number := item.number()) is not None)

    def truth(self) -> bool | None:
        truth = as_truth(self.node.text or "")
        if truth is None:
            self._wrong_type("yes or no", "Write yes or no.")
        return truth
