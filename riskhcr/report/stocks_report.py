"""The report and the workbook of several stocks under one closure."""

from dataclasses import replace

from riskhcr.analysis.result import Result
from riskhcr.analysis.stocks import JointResult
from riskhcr.names import counted, percent
from riskhcr.report import advice
from riskhcr.report.cells import BLANK, days_cell, multiplier_text
from riskhcr.report.decisions import front_page
from riskhcr.report.document import Block, Cell, Document, Section, Table, Text
from riskhcr.report.excel import Tab, closing_tabs, cover, flat
from riskhcr.report.method import provenance_section, warnings_section
from riskhcr.risk.rule import Clause

_ROLES = ("f_target", "f_limit", "s_limit")  # of clauses a, b and c


def _clause_cell(result: Result, role: str, clause: Clause) -> Cell:
    if clause.risk is None:
        return Cell(BLANK)
    risk = advice.shown_risk(result, getattr(result.rule.settings, role), clause.risk)
    return Cell(percent(risk, 1) + "!" * bool(clause.triggered))


def _notes(joint: JointResult) -> str:
    notes = {name: result.study.note for name, result in joint.stocks.items()}
    return " ".join(f"{name}: {note}" for name, note in notes.items() if note)


def joint_document(joint: JointResult) -> Document:
    rows = []
    for name, result in joint.stocks.items():
        rule = result.rule
        clauses = [
            _clause_cell(result, role, clause)
            for role, clause in zip(_ROLES, (rule.a, rule.b, rule.c), strict=True)
        ]
        bound = Cell(BLANK if rule.f_multiplier is None else multiplier_text(rule.f_multiplier))
        days, closure = days_cell(rule.days), result.study.closure
        if closure and "unattainable" in (rule.a.status, rule.b.status, rule.c.status):
            days = Cell(f"over {closure.longest}")
        stock = Cell(name, result.study.title, bold=name == joint.strictest)
        rows.append([stock, *clauses, bound, days])
    risks = [advice.ROLES[role] for role in _ROLES]
    blocks: list[Block] = [
        Text(advice.joint_headline(joint), "lead"),
        Table(
            caption="Each stock's current risks, and what it needs on its own",
            headings=["Stock", *risks, "Most F, times current", "Closure (days)"],
            rows=rows,
            note="! The clause is triggered. A dash could not be worked out.",
        ),
    ]
    decisions = joint.decision_table()
    if not decisions.empty:
        blocks.append(
            Table(
                caption="Every stock's risk under the closure that each one needs",
                headings=[
                    "Stock",
                    "Risk of",
                    *(advice.days_text(int(days)) for days in decisions.columns),
                ],
                rows=[
                    [
                        Cell(stock),
                        Cell(advice.breach_text(joint.stocks[stock], name)),
                        *(advice.risk_cell_of(joint.stocks[stock], name, risk) for risk in row),
                    ]
                    for (stock, name), row in zip(
                        decisions.index, decisions.to_numpy(), strict=True
                    )
                ],
                text_columns=2,
            )
        )
    each = [replace(front_page(r), title=f"{name} on its own") for name, r in joint.stocks.items()]
    return Document(
        title="Stocks under one closure",
        subtitle=f"Risk analysis of {counted(len(joint.stocks), 'stock')}",
        note=_notes(joint),
        sections=[
            Section("Advice", blocks),
            *each,
            warnings_section(joint.warnings),
            provenance_section(joint._provenance),
        ],
    )


def joint_tabs(joint: JointResult) -> list[Tab]:
    decisions = joint.decision_table().rename(columns=advice.days_text)
    tabs = [
        Tab("Stocks", flat(joint.table()), "Each stock's risks, and what it needs on its own"),
        Tab("Decision table", flat(decisions), "Every stock's risk under each of those closures"),
        *closing_tabs(joint.warnings, joint._provenance),
    ]
    return cover([("Advice", advice.joint_headline(joint)), ("Note", _notes(joint))], tabs)
