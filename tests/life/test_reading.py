import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given

from tests.market.made_up import damaged, dialects, read_or_refuse, workbook
from ulnb import AmbiguityError, InputError
from ulnb._paths import DATA
from ulnb.life import check_book, inspect_book, inspect_life_table, read_book, read_life_table

QX = [0.001, 0.002, 0.004]


def rows(template, ages=(40, 41, 42)):
    """One line for each age: ``q`` is the wanted value, ``de`` the same with a decimal comma."""
    return "".join(
        template.format(age=age, end=age + 1, q=q, de=str(q).replace(".", ","), k=1000 * q, p=1 - q)
        + "\n"
        for age, q in zip(ages, QX, strict=True)
    )


FEMALE = {"sex": "female"}
LAYOUTS = {
    "no headings": (rows("{age} {q}"), {}),
    "per thousand": ("Age,1000qx\n" + rows("{age},{k}"), {}),
    "percent signs": ("Age,qx\n40,0.1%\n41,0.2%\n42,0.4%", {}),
    "survival": ("x,px\n" + rows("{age},{p}"), {}),
    "an extract of survivors": (
        "Age,Lx,lx\n40,9,1000\n41,8,999\n42,7,997.002\n43,6,993.013992",
        {},
    ),
    "row numbers first": ("No,Edat,qx\n1,40,0.001\n2,41,0.002\n3,42,0.004", {}),
    "printed in two columns": ("x,qx,,x,qx\n40,0.001,,42,0.004\n41,0.002,,,", {}),
    "ages across": ("Age,40,41,42\nqx,0.001,0.002,0.004", {}),
    "intervals": (
        ",Probability of dying,Number dying\nAge (years),qx,dx\n" + rows("{age}–{end},{q},9"),
        {},
    ),
    "side by side": (
        "Life tables\n\nMales,,,,Females\nage,mx,qx,,age,mx,qx\n"
        + rows("{age},0.3,0.5,,{age},0.3,{q}"),
        FEMALE,
    ),
    "merged headings": (
        "Exact age\t\tMale\t\tFemale\n\tDeath probability\tNumber of lives\tDeath probability\t"
        "Number of lives\n" + rows("{age}\t0.5\t90,000\t{q}\t90,000"),
        FEMALE,
    ),
    "one under the other": (
        "Males\nAge,qx\n" + rows("{age},0.5") + "\nFemales\nAge,qx\n" + rows("{age},{q}"),
        FEMALE,
    ),
    "Indonesian": ("Usia;Laki-laki;Perempuan\n" + rows("{age};0,5;{de}"), FEMALE),
    "P for perempuan": (
        "Jenis kelamin,Usia,qx\n" + rows("L,{age},0.5") + rows("P,{age},{q}"),
        FEMALE,
    ),
    "P for pria": ("Jenis kelamin,Usia,qx\n" + rows("P,{age},0.5") + rows("W,{age},{q}"), FEMALE),
    "German": (
        ";männlich;weiblich\nAlter;Sterbewahrscheinlichkeit;Sterbewahrscheinlichkeit\n"
        + rows("{age} Jahre;0,5;{de}"),
        FEMALE,
    ),
    "Polish": (
        "Płeć 1-mężczyźni 2-kobiety;Wiek;Prawdopodobieństwo zgonu\n"
        + rows("1;{age};0,5")
        + rows("2;{age};{de}"),
        FEMALE,
    ),
    "years down": (
        "Year Age qx\n" + rows("2020 {age} 0.5") + rows("2021 {age} {q}"),
        {"year": 2021},
    ),
    "years across": ("Age,2020,2021\n" + rows("{age},0.5,{q}"), {"year": 2021}),
    "regions": (
        "Region,Age,qx\n" + rows("North,{age},0.5") + rows("South,{age},{q}"),
        {"group": "South"},
    ),
    "unknown columns": ("Age,Smoker,Other\n" + rows("{age},0.5,{q}"), {"column": "Other"}),
    "scale not given": ("Age,qx\n" + rows("{age},{k}"), {"per": 1000}),
    "kind not given": ("Age,Table A\n" + rows("{age},{p}"), {"kind": "px"}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_and_their_questions(layout):
    text, answer = LAYOUTS[layout]
    for option, value in answer.items():
        with pytest.raises(AmbiguityError) as doubt:
            read_life_table(text.encode())
        assert doubt.value.option == option
        assert value in doubt.value.choices.values()
    for options in (answer, inspect_life_table(text.encode(), **answer).chosen):
        table = read_life_table(text.encode(), **options)
        assert list(table.ages) == [40, 41, 42]
        np.testing.assert_allclose(table.qx, QX)


@given(dialects)
def test_every_dialect_gives_the_same_table(dialect):
    lx = [100_000, 80_000.5, 1_500.25, 20]
    cells = [
        [age, dialect.number(n, 2)] for age, n in zip(["97", "98", "99", "100+"], lx, strict=True)
    ]
    table = read_life_table(dialect.write(["Age", "lx"], cells))
    np.testing.assert_allclose(100_000 * table.survival(97, [0, 1, 2, 3, 4]), [*lx, 0])


def test_sheets_named_by_year_are_asked_about_one_question_at_a_time():
    def sheet(factor):
        return [["Age", "Men", "Women"], *([40 + i, 0.5, factor * q] for i, q in enumerate(QX))]

    content = workbook(
        Notes=[["Note", "Text"], [1, "a"], [2, "b"]], **{"2021": sheet(2), "2022": sheet(1)}
    )
    for given_so_far, option in (({}, "year"), ({"year": 2022}, "sex"), ({"sheet": "2022"}, "sex")):
        with pytest.raises(AmbiguityError) as doubt:
            read_life_table(content, **given_so_far)
        assert doubt.value.option == option
    table = read_life_table({"name": "mine.xlsx", "content": content}, year="2022", sex="F")
    assert (table.name, list(table.qx)) == ("mine, female, 2022", QX)


def test_codes_for_the_sexes_are_not_guessed():
    with pytest.raises(AmbiguityError) as doubt:
        read_life_table(("sex,age,qx\n" + rows("0,{age},0.5") + rows("1,{age},{q}")).encode())
    assert doubt.value.choices == {"0": "0", "1": "1"}


def test_central_rates_become_probabilities():
    # Of 1,000 lives, 100 die evenly over the year and live 950 years in all.
    assert read_life_table(f"Age,mx\n90,{100 / 950}\n91,0.2".encode()).q(90) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Age,qx\n40,0.001\n41,1.7\n42,0.002", {}, "row 3.*1.7 at age 41"),
        ("Age,qx\n40,0.001\n41,\n42,0.002", {}, "row 3.*no value for age 41"),
        ("Age,qx\n0,0.005\n1-4,0.001\n5-9,0.001", {}, "abridged"),
        ("Age,qx\n40,0.001\n40.5,0.002\n41,0.002", {}, "not a whole age"),
        ("Age,qx\n40,0.001\n41,0.002\n41,0.003", {}, "row 3 and row 4"),
        ("Age,lx\n40,1000\n41,900\n42,950", {}, "row 4.*rise with age"),
        ("Females\nAge,qx\n" + rows("{age},{q}"), {"sex": "male"}, "sex must be 'female'"),
        ("Age,qx\n" + rows("{age},{q}"), {"year": 2020}, "does not tell years apart"),
    ],
)
def test_bad_tables_are_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read_life_table(text.encode(), **options)


def test_a_misplaced_decimal_point_is_flagged():
    with pytest.warns(UserWarning, match=r"age 41 \(row 3\)"):
        assert read_life_table(b"Age,qx\n40,0.001\n41,0.011\n42,0.0012").qx[1] == 0.011


def test_the_example_table_follows_its_law():
    reading = inspect_life_table(DATA / "examples" / "life-table.csv")
    force = 0.0004 + 0.00002 * 1.1**65.5
    assert reading.data.q(65) == pytest.approx(1 - np.exp(-force), rel=1e-3)
    assert reading.notes == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "q40", "q65"),
    [
        ("hmd_uk_female_1x1.txt", {"year": 2018}, 0.00080, 0.00828),
        ("soa_t17_1980cso_female.csv", {}, 0.00144, 0.01145),
        ("gus_pl_1990_2022.xlsx", {"year": 2022, "sex": "male"}, 0.00269, 0.02498),
        ("gus_pl_1990_2022.xlsx", {"sheet": "2022", "sex": "female"}, 0.00091, 0.01076),
    ],
)
def test_real_tables(real_data, name, options, q40, q65):
    reading = inspect_life_table(real_data / "life-tables" / name, **options)
    np.testing.assert_allclose(reading.data.q([40, 65]), [q40, q65])
    assert reading.warnings == ()


BOOK = pd.DataFrame(
    {
        "policy_id": ["007", "=1+1", "NA"],
        "age": [40, 50.5, 60],
        "term": [10, 20, 5],
        "single_premium": [10_000, 2_500.5, 1_000_000],
        "fund_charge": [0.015, 0.01, 0.005],
        "maturity_guarantee": ["premiums", 2_000, "ratchet"],
    }
)
HEADINGS = "policy_id,age,term,single_premium"


def assert_is_the_book(book):
    pd.testing.assert_frame_equal(book.reset_index(drop=True), check_book(BOOK))


@given(dialects)
def test_every_dialect_gives_the_same_book(dialect):
    cells = [
        [cell if isinstance(cell, str) else dialect.number(cell, 3) for cell in row]
        for row in BOOK.to_numpy()
    ]
    assert_is_the_book(read_book(dialect.write(list(BOOK), cells)))


def test_a_book_in_a_workbook_is_indexed_by_its_rows():
    table = [
        ["In force"],
        [],
        list(BOOK),
        *BOOK.to_numpy().tolist(),
        ["Total", "", "", 1_012_500.5],
    ]
    book = read_book(workbook(Notes=[["Made up"]], Book=table))
    assert_is_the_book(book)
    assert list(book.index) == [4, 5, 6]


def test_a_book_with_local_headings_and_units():
    text = (
        "No. Polis;Usia;Jangka waktu (tahun);Premi tunggal (Rp);Fund charge (%);GMMB\n"
        "007;40;10;10.000;1,5;Premiums\n=1+1;50,5;20;2.500,5;1%;2.000\nNA;60;5;1.000.000;0,5;RATCHET"
    )
    assert_is_the_book(read_book(text.encode()))


def test_percent_in_a_workbook_is_asked_about():
    content = workbook(Book=[["age", "term", "single_premium", "fund_charge %"], [40, 10, 1, 0.5]])
    with pytest.raises(AmbiguityError, match="Set percent to"):
        read_book(content)
    assert list(read_book(content, percent=True)["fund_charge"]) == [0.005]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADINGS}\nA,40,10,1\n\nB,forty,10,1", 'row 4, column "age", "forty"'),
        (f"Title\n{HEADINGS}\nA,40,10,1\nB,40,0,1", "Row 4, column term"),
        (f"{HEADINGS}\nA,40,10,1\nB,,10,1", "Row 3, column age"),
        (f"{HEADINGS}\nA,40,10,1\nA,40,10,1", "already used in row 2"),
        (f"{HEADINGS}\nA,40,10,10,000", "Row 2 has 5 cells"),
        (f"{HEADINGS},maturity_guarantee\nA,40,10,1,100%", "cannot be in %"),
        (f"{HEADINGS},fund_chrage\nA,40,10,1,0.01", "Is it fund_charge?"),
        (f"{HEADINGS},Alter\nA,40,10,1,41", "both mean age"),
        ("age,term,single_premium,lapse rate (monthly)\n40,5,1,0", "unit that is not read"),
        ("age,term,premium\n40,10,1", "needs a column 'single_premium'"),
        ("age,single_premium\n40,1", "headings with 'term'"),
        (HEADINGS, "no rows under them"),
    ],
)
def test_bad_books_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_book(text.encode())


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/100"])
def test_a_formula_without_a_value_is_not_an_empty_cell(cell):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["age", "term", "single_premium", "fund_charge"])
    book.active.append([40, 10, 1, cell])
    book.save(file)
    with pytest.raises(InputError, match='row 2, column "fund_charge"'):
        read_book(file.getvalue())


def test_what_a_book_leaves_out_is_warned_about():
    reading = inspect_book(f"{HEADINGS},Agent,fund_charge\nA,40,10,1,x1,n/a".encode())
    assert 'Left out "Agent"' in reading.warnings[0]
    assert "fund_charge is marked as missing in row 2" in reading.warnings[1]


def test_the_example_book_reads_as_pandas_reads_it():
    path = DATA / "examples" / "book.csv"
    ours = read_book(path).reset_index(drop=True)
    pd.testing.assert_frame_equal(ours, check_book(pd.read_csv(path)), check_dtype=False)


def test_damaged_files_are_read_or_refused():
    rng = np.random.default_rng(1)
    cases = [(inspect_life_table, text) for text, _ in LAYOUTS.values()] * 10
    cases += [(inspect_book, BOOK.to_csv(index=False))] * 80
    refused = [read_or_refuse(read, damaged(text.encode(), rng)) is None for read, text in cases]
    assert 0 < sum(refused) < len(cases)
