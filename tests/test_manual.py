"""The manual's links lead somewhere, and its page on Python is complete and true."""

import ast
import inspect
import re
import runpy
import shutil

import pytest
from support import EXAMPLES, ROOT, evaluated, example

import charlim

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
PYTHON = (ROOT / "docs/python.md").read_text(encoding="utf-8")
RESULTS = [
    "Result",
    "Notice",
    "SampleResult",
    "Audit",
    "OutputAudit",
    "AuditPoint",
    "AuditBackground",
    "DrawnInput",
]
WITHOUT_ARGUMENTS = ["__version__", "Results", "Cancelled", "CharlimError"]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    file, _, anchor = link.partition("#")
    target = page.parent / file if file else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_resolves():
    found = [(link, page) for page in PAGES for link in links(page)]
    assert len(found) > len(PAGES)
    assert [(link, page.name) for link, page in found if not resolves(link, page)] == []


def test_every_page_that_the_code_names_exists():
    code = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("src/**/*.py"))
    assert [
        name for name in re.findall(r"docs/[\w-]+\.md", code) if not (ROOT / name).exists()
    ] == []


def test_the_contents_list_every_page():
    listed = {"README.md", *links(ROOT / "docs/README.md")}
    assert {page.name for page in ROOT.glob("docs/*.md")} - listed == set()


def test_the_python_examples_print_what_their_comments_say(capsys):
    shutil.copy(EXAMPLES / "alpha-liquid.toml", ".")
    code = "\n".join(re.findall(r"```python\n(.*?)```", PYTHON, re.DOTALL))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("name", sorted({*charlim.__all__} - {*RESULTS, *WITHOUT_ARGUMENTS}))
def test_the_python_page_has_the_arguments_of(name):
    row = re.search(rf"^\| `{name}\((.*?)\)` \|", PYTHON, re.MULTILINE)
    assert row, f"docs/python.md has no row for {name}"
    stated = dict(part.partition("=")[::2] for part in row[1].split(", ") if part != "*")
    real = inspect.signature(getattr(charlim, name)).parameters
    assert list(stated) == list(real)
    for argument, default in stated.items():
        assert not default or ast.literal_eval(default) == real[argument].default


def test_the_python_page_names_the_results_fields_and_the_errors():
    records = [*(getattr(charlim, name) for name in RESULTS), evaluated(example("alpha-liquid"))]
    fields = [field for record in records for field in record.__struct_fields__]
    names = [*RESULTS, *WITHOUT_ARGUMENTS, *fields]
    assert [name for name in names if f"`{name}`" not in PYTHON] == ["further"]  # internal


def test_the_page_of_codes_is_that_of_the_code():
    page = runpy.run_path(ROOT / "docs/generate.py")["codes_page"]()
    assert (ROOT / "docs/codes.md").read_text(encoding="utf-8") == page, "run make docs"
