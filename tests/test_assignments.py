"""nbgrader itself hands out each assignment, and marks what comes back."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import pytest

api = pytest.importorskip("nbgrader.api", reason="install the grading extra")
pytestmark = pytest.mark.thorough

ASSIGNMENTS = Path(__file__).parents[1] / "assignments"
THEMES = ["cppi", "jumps", "fees", "ulip"]


def nbgrader(course, *arguments):
    # nbgrader calls alembic by name, which an environment that is not activated does not offer.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    command = [sys.executable, "-m", "nbgrader", *arguments]
    subprocess.run(command, cwd=course, check=True, env=os.environ | {"PATH": path})


def read(course, *folders):
    return nbformat.read(course.joinpath(*folders, f"{folders[-1]}.ipynb"), 4)


def submit(course, student, theme, answers):
    """Hand in the released notebook, with ``answers`` typed into its cells."""
    book = read(course, "release", theme)
    for cell in book.cells:
        cell.source = answers.get(cell.id, cell.source)
    folder = course / "submitted" / student / theme
    folder.mkdir(parents=True)
    nbformat.write(book, folder / f"{theme}.ipynb")


def model_answers(course, theme):
    cells = read(course, "source", theme).cells
    return {cell.id: cell.source for cell in cells if cell.id.startswith("answer")}


def typed_answers(course, student):
    """The two numbers that ``student`` would work out by hand in the assignment on fees."""
    cells = {cell.id: cell.source for cell in read(course, "source", "fees").cells}
    names = {"STUDENT": student}
    exec("\n".join(cells[name] for name in ("numbers", "answer-1", "answer-2")), names)
    return {
        "student": f"STUDENT = {student!r}",
        "answer-1": f"fee_value = {names['fee_value']:.0f}",
        "answer-2": f"promise = {names['promise']:.0f}",
    }


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = shutil.copytree(ASSIGNMENTS, tmp_path_factory.mktemp("grading") / "course")
    nbgrader(course, "generate_assignment", "*")
    for theme in THEMES:
        submit(course, "model", theme, model_answers(course, theme))
        submit(course, "blank", theme, {})
    for student in ("own", "copied"):
        submit(course, student, "fees", typed_answers(course, "own"))
    nbgrader(course, "autograde", "*")
    return course


def marks(course, student, theme):
    with api.Gradebook(f"sqlite:///{course}/gradebook.db", "ulnb") as book:
        submission = book.find_submission(theme, student)
        return submission.score, submission.max_score


@pytest.mark.parametrize("theme", THEMES)
def test_the_model_answer_gets_full_marks_and_a_blank_one_none(course, theme):
    assert marks(course, "model", theme) == (10, 10)
    assert marks(course, "blank", theme) == (0, 10)


def test_another_students_numbers_get_no_marks(course):
    assert marks(course, "own", "fees") == (4, 10)
    assert marks(course, "copied", "fees") == (0, 10)


@pytest.mark.parametrize("theme", THEMES)
def test_students_see_no_solution_and_no_test(course, theme):
    code = "".join(cell.source for cell in read(course, "release", theme).cells)
    assert "SOLUTION" not in code and "assert" not in code
