import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from ulnb._paths import NOTEBOOKS
from ulnb._serving.course import illustrate, neighbours, prose, read_notebook, themes

INDEX = """# A course

In a hurry? Read [the last](b/3.ipynb).

## First

1. [One](a/1.ipynb). See also [three](b/3.ipynb).
2. [Two](a/two%20words.ipynb)

**[The app](app.ipynb)**

## Second

1. [Not written yet](b/none.ipynb)
2. [Three](b/3.ipynb)

## A route

1. [One again](a/1.ipynb)
"""


@pytest.fixture
def index(tmp_path):
    figure = new_code_cell(outputs=[new_output("display_data", {"image/png": "AAAA"})])
    for name, minutes in {"a/1": 60, "a/two words": 85, "b/3": 40}.items():
        (file := tmp_path / f"{name}.ipynb").parent.mkdir(exist_ok=True)
        text = new_markdown_cell(f"Wait 5 minutes.\n\n> **Time:** about {minutes} minutes.")
        nbformat.write(new_notebook(cells=[text, figure][: 1 + (minutes == 85)]), file)
    nbformat.write(new_notebook(cells=[new_markdown_cell(INDEX)]), tmp_path / "index.ipynb")
    return tmp_path / "index.ipynb"


def test_lessons_follow_the_numbered_links_across_themes(index):
    def titles(name):
        return [each and each.title for each in neighbours(index, index.parent / name)]

    assert titles("a/1.ipynb") == [None, "Two"]
    assert titles("a/two words.ipynb") == ["One", "Three"]
    assert titles("b/3.ipynb") == ["Two", None]
    assert titles("app.ipynb") == [None, None]


def test_a_theme_gets_its_first_picture_and_the_sum_of_its_times(index):
    _, first, second, route = illustrate(INDEX, index).split("\n## ")
    assert "2 lessons, about 2½ hours" in first and "base64,AAAA" in first
    assert "1 lesson, about 40 minutes" in second and "<img" not in second
    assert "<" not in route


def test_a_damaged_lesson_leaves_the_index_whole(index):
    (index.parent / "a/1.ipynb").write_text("{")
    assert "2 lessons, about 85 minutes" in illustrate(INDEX, index)


def test_every_lesson_of_the_collection_has_a_place_a_picture_and_a_time():
    index = NOTEBOOKS / "index.ipynb"
    listed = themes(index)
    files = {lesson.file for theme in listed.values() for lesson in theme}
    assert files >= set(NOTEBOOKS.glob("*/[0-9]*.ipynb"))
    assert all("**Time:** about" in prose(read_notebook(file)) for file in files)
    page = illustrate(prose(read_notebook(index)), index)
    assert page.count("<img") == page.count(" lessons, about ") + page.count(" lesson, about ")
    assert page.count("<img") == len(listed)
