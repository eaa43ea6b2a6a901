"""One self-contained HTML file."""

import base64
import hashlib
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from riskhcr.report.document import Document, as_data


def render_html(document: Document) -> bytes:
    environment = Environment(
        loader=PackageLoader("riskhcr.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = (files("riskhcr.report") / "templates" / "explorer.js").read_text(encoding="utf-8")
    # The page's security policy allows this one script, and no request at all.
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    extras = {"explorer": document.explorer, "script": script, "script_hash": script_hash}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("report.html").render(as_data(document) | extras)
    return page.encode(errors="replace")
