"""One self-contained HTML file."""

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
    return environment.get_template("report.html").render(as_data(document)).encode()
