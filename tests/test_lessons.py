"""Each lesson has its parts, its solutions print what they say, and its answers are true."""

import ast
import html
import json
import re
from functools import cache

import nbformat
import pytest

from ulnb._paths import NOTEBOOKS
from ulnb._serving.catalogue import explorers

PATHS = [*sorted(NOTEBOOKS.glob("[!.]*/[0-9]*.ipynb")), NOTEBOOKS / "capstone/capstone.ipynb"]
LESSONS = {path.relative_to(NOTEBOOKS).as_posix(): nbformat.read(path, 4).cells for path in PATHS}
NUMBER = r"(?<![\w.])[-−]?\d(?:[\d,]*\d)?(?:\.\d+)?%?"
each_lesson = pytest.mark.parametrize("name", LESSONS)


def prose(name):
    return "\n".join(cell.source for cell in LESSONS[name] if cell.cell_type == "markdown")


def page(name):
    """The prose, with that which cells write and with the answer boxes."""
    parts = []
    for cell in LESSONS[name]:
        shown = [output.get("data", {}) for output in cell.get("outputs", [])]
        parts += [cell.source] * (cell.cell_type == "markdown")
        parts += ["<starter>"] * ("starter" in cell.metadata.get("tags", []))
        parts += [data.get("text/markdown", "") for data in shown]
        for data in shown:
            parts += re.findall(r'data-question="[^"]*"', data.get("text/html", ""))
    return "\n".join(parts)


def fold_outs(text, summary):
    return re.findall(rf"<details><summary>{summary}.*?</summary>(.*?)</details>", text, re.DOTALL)


def exercises(name):
    section = page(name).partition("\n## Exercises")[2].partition("\n## ")[0]
    return re.findall(r"^### \d\. [^\n]*\(([a-z ]+)\)\n(.*?)(?=^### |\Z)", section, re.M | re.S)


def numbers(text):
    return re.findall(NUMBER, text.replace("{,}", ",").replace("\\%", "%").replace("−", "-"))


@each_lesson
def test_a_lesson_has_its_parts_in_order(name):
    text = page(name)
    parts = ["You will learn", "**Time:**", "\n## Exercises", "\n## Takeaways", "\n## References"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "\n## What the paper" not in text[: places[3]], "check a paper after the takeaways"
    assert fold_outs(text, "Derivation")
    assert "glossary.ipynb#" in text
    assert any("show-code" in cell.metadata.get("tags", []) for cell in LESSONS[name])


@each_lesson
def test_equations_are_numbered_in_order_and_referred_to(name):
    text = page(name)
    tags = re.findall(r"\\tag\{(\d+)\}", text)
    assert tags == [str(i + 1) for i in range(len(tags))]
    cited = set(re.findall(r"(?<=[\s–])\((\d+)\)", re.sub(r"(?s)```.*?```|\$\$.*?\$\$", "", text)))
    assert {number for number in cited if len(number) < 3} == set(tags)


@each_lesson
def test_five_exercises_of_three_kinds(name):
    found = exercises(name)
    kinds = [kind for kind, _ in found]
    assert len(kinds) == 5 and kinds.count("by hand") >= 2
    assert set(kinds) == {"by hand", "derive", "in code"}
    for kind, text in found:
        assert len(fold_outs(text, "Solution")) == 1
        if kind == "in code":
            assert "<starter>" in text and "```python" in text


@each_lesson
def test_a_worked_solution_reaches_the_answer_that_is_checked(name):
    for text in (text for kind, text in exercises(name) if kind == "by hand"):
        questions = re.findall(r'data-question="([^"]*)"', text)
        assert questions
        worked = [float(re.sub("[,%]", "", x)) for x in numbers(fold_outs(text, "Solution")[0])]
        for question in (json.loads(html.unescape(each)) for each in questions):
            assert any(abs(x - question["answer"]) <= question["within"] for x in worked), question
            assert question["slips"]


@each_lesson
def test_solutions_print_what_they_say(name, capsys):
    for solution in fold_outs(prose(name), "Solution"):
        if code := "\n".join(re.findall(r"```python\n(.*?)```", solution, re.DOTALL)):
            exec(code, {"__name__": "__main__"})
            (said,) = re.findall(r"```text\n(.*?)```", solution, re.DOTALL)
            assert capsys.readouterr().out.split() == said.split() != []


@cache
def opened(explorer):
    return explorers()[explorer]()


@cache
def shown_by(call):
    """Every figure that an explorer shows, for a call such as ``gap_explorer(multiplier=9)``."""
    node = ast.parse(call, mode="eval").body
    explorer = opened(node.func.id)
    settings = {name: control.default for name, control in explorer.controls.items()}
    settings |= {keyword.arg: ast.literal_eval(keyword.value) for keyword in node.keywords}
    view = explorer.set(**settings).view
    assert not explorer.message
    return " ".join([*view.headline.values(), view.remark])


@each_lesson
def test_each_task_has_an_answer_whose_figures_the_explorer_shows(name, no_pictures):
    cells = LESSONS[name]
    places = [i for i, cell in enumerate(cells) if re.search(r"_explorer\(\)$", cell.source)]
    assert places
    wrong = []
    for place in places:
        tasks = re.findall(r"^\d\. ", cells[place - 1].source.rpartition("\n## ")[2], re.M)
        answers = fold_outs(cells[place + 1].source, "Answer to task")
        assert len(tasks) == len(answers) > 0, cells[place].source
        for answer in answers:
            quoted = numbers(" ".join(re.findall(r"\*\*(.+?)\*\*", answer, re.DOTALL)))
            comments = " ".join(re.findall(r"<!--(.*?)-->", answer, re.DOTALL))
            calls = re.findall(r"\w+_explorer\(.*?\)(?=\s*(?:;|$))", comments, re.DOTALL)
            assert calls or not quoted, answer
            shown = {call: shown_by(call) for call in calls}
            seen = {figure.lstrip("-") for figure in numbers(" ".join(shown.values()))}
            if missing := [figure for figure in quoted if figure.lstrip("-") not in seen]:
                wrong.append(f"{missing} are not in {shown}")
    assert not wrong, "\n".join(wrong)
