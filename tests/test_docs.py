"""The manual's links and citations, and the tool that runs its examples for ``make docs``."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
run_page = runpy.run_path(str(ROOT / "tools/manual.py"))["run_page"]

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_every_work_cited_is_in_the_bibliography():
    bibliography = ROOT / "docs/bibliography.md"
    entries = re.findall(r"^- (\w+),[^(\n]*\((\d{4})\)", read(bibliography), re.MULTILINE)
    citation = r"([A-Z]\w+)(?:(?:, [A-Z]\w+)* and [A-Z]\w+)? \(((?:19|20)\d\d)[,)]"
    for page in set(PAGES) - {bibliography}:
        cited = re.findall(citation, " ".join(read(page).split()))
        assert set(cited) <= set(entries), page.name


def read(path):
    return path.read_text("utf-8")


def test_a_page_gets_its_outputs_and_keeps_those_of_slow_blocks(tmp_path):
    template = (
        "```python\nprint(*'abcd', sep='\\n')\nopen('a.png', 'w').write('x')\n```\n\n"
        "<!-- output: lines 2-3 -->\n```text\n{}```\n\n![](figures/a.png)\n\n"
        "<!-- slow -->\n```bash\necho new\n```\n\n<!-- output -->\n```text\n{}\n```\n"
    )
    page = tmp_path / "page.md"
    page.write_text(template.format("", "old"))
    assert run_page(page).text == template.format("...\nb\nc\n...\n", "old")
    assert run_page(page, slow=True).text == template.format("...\nb\nc\n...\n", "new")
    assert run_page(page).figures == {"a.png": b"x"}


@pytest.mark.parametrize("text", ["```bash\nbidwave estimate nowhere\n```\n", "![](figures/a.png)"])
def test_a_failing_block_or_a_missing_picture_is_an_error(text, tmp_path):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(RuntimeError, match=r"page\.md"):
        run_page(tmp_path / "page.md")
