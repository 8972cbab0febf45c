"""Files of draws, with rows in them that are not draws."""

import itertools
import statistics

import pytest

from omp_rules import InputError
from omp_sim import OperatingModel
from tests.omp_rules.files.tables.surveys import CASES

HEADER, *ROWS = (line.split(",") for line in (CASES / "clean-draws.csv").read_text().splitlines())
NUMBERED = [[at, *row] for at, row in enumerate(ROWS, 1)]
# Unlike any of the draws, and within every range.
EARLY = ["99", *ROWS[0][1:]]


def read(*lines, **options):
    text = "\n".join(line if isinstance(line, str) else ",".join(map(str, line)) for line in lines)
    return OperatingModel.read(text.encode(), "mine", **options)


def summary(statistic):
    return [f"{statistic([float(cell) for cell in column]):.5g}" for column in zip(*ROWS, strict=True)]


MEAN, MEDIAN, LARGEST, SD = map(summary, (statistics.mean, statistics.median, max, statistics.stdev))
STAN = ["# stan_version_major = 2", "#     num_warmup = 3", "#     save_warmup = true", "#     thin = 2"]
ADAPTED, ELAPSED = "# Adaptation terminated", "#  Elapsed Time: 1.2 seconds (Warm-up)"
WARM_UP, SUMMARY = "(the sampler's warm-up)", "(a summary of other rows)"
FILES = {
    "Stan's warm-up": ([*STAN, HEADER, EARLY, EARLY, ADAPTED, *ROWS, ELAPSED], f"6 to 7 {WARM_UP}"),
    "with no adaptation": ([*STAN, HEADER, EARLY, EARLY, *ROWS, ELAPSED], f"6 to 7 {WARM_UP}"),
    "two chains joined": (
        [HEADER, EARLY, ADAPTED, *ROWS[:2], ELAPSED, *STAN, HEADER, EARLY, EARLY, ADAPTED, *ROWS[2:]],
        f"2 and 12 to 13 {WARM_UP}",
    ),
    "chains joined with no warm-up": ([HEADER, ADAPTED, *ROWS[:2], HEADER, ADAPTED, *ROWS[2:]], "5 (the header again)"),
    "a flag": ([[*HEADER, "warmup__"], [*EARLY, "TRUE"], *([*row, "FALSE"] for row in ROWS)], f"2 {WARM_UP}"),
    "a phase": ([["phase", *HEADER], ["burn-in", *EARLY], *(["sample", *row] for row in ROWS)], f"2 {WARM_UP}"),
    "labels": (
        [["draw", *HEADER], ["Posterior mean", *MEAN], *NUMBERED, ["97.5%", *LARGEST], ["Std. dev.", *SD]],
        f"2 and 8 to 9 {SUMMARY}",
    ),
    "labels on the right": ([[*HEADER, ""], *([*row, ""] for row in ROWS), [*EARLY, "average"]], f"7 {SUMMARY}"),
    "a label over a value": ([HEADER, *ROWS, ["Mean", *MEAN[1:]]], f"7 {SUMMARY}"),
    "no labels": ([HEADER, *ROWS, "", MEAN, MEDIAN, LARGEST, SD], f"8 to 11 {SUMMARY}"),
    "a label on a line of its own": ([HEADER, *ROWS, "Medians", MEDIAN], f"8 {SUMMARY}"),
    "no label, above the draws": ([HEADER, MEAN, SD, "", *ROWS], f"2 to 3 {SUMMARY}"),
    "a title over an estimate": ([HEADER, *ROWS, "# MLE", EARLY], f"8 {SUMMARY}"),
    "settings that open no section": ([HEADER, "# burn-in: 500", *ROWS, "# samples: 5"], "2 and 8 (a comment)"),
    "a title over a chain": ([HEADER, *ROWS[:3], "# Chain 2", *ROWS[3:]], "5 (a comment)"),
    "sections": ([HEADER, "# Burn-in", EARLY, EARLY, "# Samples", *ROWS], f"3 to 4 {WARM_UP}"),
    "sections in two chains": (
        [HEADER, "Warm-up", EARLY, "Sampling", *ROWS[:2], "Warm-up", EARLY, "Sampling", *ROWS[2:]],
        f"3 and 8 {WARM_UP}",
    ),
    "the end of a burn-in": ([HEADER, EARLY, "# End of burn-in", *ROWS], f"2 {WARM_UP}"),
    "chains joined with no mark between": (
        [*STAN, HEADER, EARLY, EARLY, ADAPTED, *ROWS[:2], EARLY, EARLY, ADAPTED, *ROWS[2:]],
        f"6 to 7 and 11 to 12 {WARM_UP}",
    ),
    "a variational mean": (
        ["# method = variational", ["log_p__", "log_g__", *HEADER], [0, 0, *EARLY], *([-1, -2, *row] for row in ROWS)],
        f"3 {SUMMARY}",
    ),
    **{
        f"{early} under {heading}": (
            [[heading, *HEADER], [early, *EARLY], *([late, *row] for row in ROWS)],
            f"2 {WARM_UP}",
        )
        for heading, early, late in [
            ("warmup_flag", "Y", "N"),
            ("post_warmup", 0, 1),
            ("stage", "adapt", "sample"),
            ("type", "Burn-in phase", "posterior"),
            ("iter", -1, 1),
        ]
    },
    **{
        f"{label} under {usual or 'no labels'}": (
            [["", *HEADER], *([usual.format(at), *row] for at, *row in NUMBERED), [label, *EARLY]],
            f"7 {SUMMARY}",
        )
        for label in ("q2.5", "X97.5.", "5th", "95% CI lower", "MLE", "n_eff", "chain 1 mean", "Geometric mean")
        for usual in ("{}", "draw{}", "")
    },
    "a quantile as a fraction": ([["draw", *HEADER], *NUMBERED, [0.975, *EARLY]], f"7 {SUMMARY}"),
    "a label in a second counter": (
        [["chain", "iter", *HEADER], *([1, *row] for row in NUMBERED), [1, "97.5%", *EARLY]],
        f"7 {SUMMARY}",
    ),
    "a draw commented out": ([HEADER, *ROWS, ["#99", *EARLY[1:]]], "7 (a comment)"),
}


@pytest.mark.parametrize(("lines", "said"), FILES.values(), ids=FILES)
def test_what_is_no_draw_is_left_out_and_reported(lines, said):
    model = read(*lines)
    assert {name: values.tolist() for name, values in model.columns.items()} == {
        name: [float(row[at]) for row in ROWS] for at, name in enumerate(HEADER)
    }
    assert f"rows passed over: {said}." in model.assumptions


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([["draw", *HEADER], *NUMBERED, ["Best fit", *EARLY]], "row 7: is called 'Best fit', where the draws are"),
        ([HEADER, *ROWS, MEAN, EARLY], "row 8: comes after row 7, which summarises the draws"),
        ([["", *HEADER], ["mean", *MEAN], ["max", *LARGEST]], "the rows are summaries"),
        (zip(["parameter", *HEADER], ["mean", *MEAN], ["97.5%", *LARGEST], strict=True), "the rows are summaries"),
        ([["draw", *HEADER], *NUMBERED, ["six", *["failed"] * len(HEADER)]], "row 7"),
        ([HEADER, *ROWS, " ".join(EARLY)], "row 7"),
        ([*STAN, HEADER, EARLY], "no draws"),
        ([["sardine_nn1", *HEADER[1:]], *ROWS], "lacks sardine_n1; if 'sardine_nn1' is it"),
    ],
)
def test_a_doubtful_row_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


def test_scenarios_and_repeated_draws_are_not_taken_for_summaries():
    grid = [[*corner, *ROWS[0][5:]] for corner in itertools.product((1, 2, 3), repeat=5)]
    line = [[*[size] * 5, *ROWS[0][5:]] for size in (1, 2, 4, 5, 3)]
    noted = [[*HEADER, "note"], *([*row, "near the mean" * (at == 2)] for at, row in enumerate(ROWS))]
    tables = [[HEADER, *grid], [HEADER, *line], [HEADER, *ROWS, ROWS[-1]], noted, [["", *HEADER], ["mean", *MEAN]]]
    assert [read(*lines).draws for lines in tables] == [243, 5, 6, 5, 1]


@pytest.mark.parametrize(
    "labels",
    [("MLE", "low M", "high M", "mode", "alt"), ("P1", "P2", "P5", "P50", "P100"), ("Chain 1", "", "", "Chain 2", "")],
)
def test_names_of_scenarios_are_not_taken_for_statistics(labels):
    assert read(["id", *HEADER], *([label, *row] for label, row in zip(labels, ROWS, strict=True))).draws == 5


@pytest.mark.parametrize(("usual", "odd"), [("{}", ""), ("run{}", "base"), ("", "Best fit")])
def test_a_draw_that_is_labelled_unlike_the_others_is_named(usual, odd):
    model = read(["draw", *HEADER], *([usual.format(at), *row] for at, *row in NUMBERED), [odd, *EARLY])
    assert model.draws == 6
    assert model.table.notes == ("Read as a draw, though not labelled as the others are: row 7.",)


def test_draws_in_other_units_and_under_own_headings():
    at = HEADER.index("sardine_b")
    header = [*HEADER[:at], "break (tonnes)", *HEADER[at + 1 :]]
    model = read(header, [*ROWS[0][:at], 440_457.5, *ROWS[0][at + 1 :]], columns={"break": "sardine_b"})
    assert model.columns["sardine_b"].tolist() == [440.4575]
    assert OperatingModel.from_dict(model.to_dict()).table.columns["sardine_b"] == "break (tonnes)"
