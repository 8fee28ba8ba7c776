"""Commitments and outages as other tools export them give the right hours, or a message with the cause."""

from dataclasses import replace

import openpyxl
import pytest
from ucgna.files.formats.commitments.reading import read_commitment
from ucgna.models import Bid, Bus, Case, Unit, load_case

CASE = Case("", 3, [Bus("b")], [Unit("coal", "b", [Bid(9, 1)])], start="2025-01-21T05:00")
DAY = [int(hour == 6) for hour in range(24)]  # on from 06:00 to 07:00


def rows(header, row, values):
    return "\n".join([header, *(row.format(n=n, m=n + 1, on=on) for n, on in enumerate(values))])


@pytest.mark.parametrize(
    "text",
    [
        rows("unit,time,hour,on", "coal,2025-01-21 {n:02}:00,{m},{on}", DAY),
        rows("unit,hour,time,on", "coal,{m},{n:02}:00,{on}", DAY),
        rows("Date,Hour Ending,Resource Name,Status", "01/21/2025,{m},coal,{on}", DAY),
        rows("DUID,Day,Period,on", "coal,1,{m},{on}", [0, 1, 0]),
        "unit,Initial,1,2,3,Total\ncoal,1,0,1,0,1",
        "hour,coal,Total MW\n1,0,0\n2,1,9\n3,0,0",
        "unit,0,1,2\ncoal,0,1,0",
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_the_hours_are_the_cases(write, text):
    assert read_commitment(write("c.csv", text), CASE).values["on"].tolist() == [[0, 1, 0]]


def test_each_day_counts_its_periods_anew(write):
    text = "unit,day,period,on\n" + "".join(
        f"coal,{d},{p + 1},{on * d // 2}\n" for d in (1, 2) for p, on in enumerate(DAY)
    )
    on = read_commitment(write("c.csv", text), replace(CASE, hours=48)).values["on"]
    assert on[0].nonzero()[0].tolist() == [30]


@pytest.mark.parametrize(
    ("hours", "text", "message"),
    [
        (
            3,
            "unit,time,hour,on\ncoal,2025-01-21 06:00,1,1\ncoal,2025-01-21 07:00,2,1",
            "are not those of the case",
        ),
        (3, "unit,0,1,2,3\ncoal,1,0,1,0", "hour 0 may be the state before the first"),
        (3, rows("unit,hour,on", "coal,{m},{on}", DAY), "numbers whole days of hours"),
        (3, rows("hour,coal", "{n},{on}", DAY), "numbers whole days of hours"),
        (24, "hour,coal\n" + "".join(f"{(5 + n) % 24},1\n" for n in range(24)), "wrap round"),
        (24, "unit,hour,on\n" + "".join(f"coal,{(5 + n) % 24},1\n" for n in range(24)), "wrap round"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_hours_that_may_be_shifted_are_refused(write, refused, hours, text, message):
    assert message in refused(read_commitment, write("c.csv", text), replace(CASE, hours=hours))


def test_a_sheet_that_lists_the_fleet_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    for title, lines in (("Units", ["unit,fuel", "coal,coal"]), ("Commitment", ["unit,1,2,3", "coal,0,1,0"])):
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line.split(","))
    book.save(tmp_path / "c.xlsx")
    assert read_commitment(tmp_path / "c.xlsx", CASE).values["on"].tolist() == [[0, 1, 0]]


def test_an_outage_that_reaches_past_the_case_is_cut_to_fit(folder, refused):
    def tables(start, end):
        table = f"Type,Resource Name,Outage Start,Outage End\nunit,coal,2025-01-{start},2025-01-{end}"
        return folder("good", case="start\n2025-01-21 05:00", outages=table)

    for times, hours in ((("19 00:00", "25 00:00"), (1, 8)), (("21 06:00", "25 00:00"), (2, 8))):
        (outage,) = load_case(tables(*times)).outages
        assert (outage.first_hour, outage.last_hour) == hours
    for times in (("19 00:00", "21 05:00"), ("21 13:00", "25 00:00")):
        assert "is outside the case's hours" in refused(load_case, tables(*times))
