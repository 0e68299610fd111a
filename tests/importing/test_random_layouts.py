"""Simulated surveys, written in random layouts, words, units, signs and formats, and read back."""

import datetime
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayespeck import read_survey
from tests.saving import same_readings, save_book, save_text

WORDS = {
    "section": ["Section", "SECTION ID", "Array", "断面", "监测断面编号", "断面 Section"],
    "point": ["Point", "Stud No.", "monitoring point", "测点编号", "点号", "监测\n点号"],
    "date": ["Date", "Survey date", "日期", "监测时间"],
    "offset": ["Offset", "x", "Distance from centreline", "距中线距离", "距隧道轴线水平距离"],
    "total": [
        "Settlement",
        "Cumulative settlement",
        "TOTAL MOVEMENT",
        "累计沉降",
        "本次累计变化量",
    ],
    "change": ["Change", "Daily settlement", "本次沉降", "本次变化量"],
    "level": ["Level", "Reduced level", "高程", "本次高程"],
    "axis": ["Axis depth", "Depth to axis", "轴线埋深", "隧道中心埋深"],
    "cover": ["Cover", "Overburden", "覆土厚度", "拱顶埋深"],
    "diameter": ["Diameter", "Excavated diameter", "开挖直径"],
    "radius": ["Radius", "隧道半径"],
}
BRACKETS = ["{} ({})", "{}（{}）", "{}[{}]", "{}/{}", "{}【{}】", "{}\n({})", "{}_{}"]
SIZES = {"m": 1000, "cm": 10, "mm": 1}
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%Y年%m月%d日", "%d %b %Y", "%d.%m.%Y", "%Y%m%d", None]
NOTES = {
    1: ["Positive is downward", "下沉为正，隆起为负"],
    -1: ["“-”表示下沉", "Heave is positive"],
}
PROGRESS = [0.0, 0.3, 0.8, 1.0, 1.0]
DAYS = [datetime.date(2024, 2, 20) + datetime.timedelta(days=8 * k) for k in range(5)]


class Surveyor:
    """One person's habits."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.pick = self.random.choice
        self.words = {name: pick(words) for name, words in WORDS.items()}
        self.bracket, self.dates, self.sign = pick(BRACKETS), pick(DATES), pick([1, -1])
        self.units = {name: pick(["m", "m", "cm", "mm"]) for name in WORDS}
        self.units["total"] = self.units["change"] = pick(["mm", "mm", "cm", "m"])
        self.tunnel = [pick(["axis", "cover"]), pick(["diameter", "radius"])]
        self.levels = pick([False, False, True])
        self.offsets = sorted({0, *self.random.sample(range(-15, 16), pick([3, 4, 8]))})
        name = pick(["DB{}", "{:03}", "断面{}", "K12+{}00"])
        self.survey = pd.concat(self.section(name.format(k + 1), k) for k in range(pick([2, 3, 5])))

    def section(self, name, number):
        depth, greatest = self.random.randrange(120, 300) / 10, self.random.uniform(8, 40)
        trough = greatest * np.exp(-0.5 * (np.array(self.offsets) / (0.5 * depth)) ** 2)
        return pd.DataFrame(
            {"section": name, "axis_depth_m": depth, "diameter_m": self.pick([6.2, 11.6])}
            | {"offset_m": np.array(self.offsets, float), "settlement_mm": trough.round(2)}
            | {"point": [f"P{number}-{k}" for k in range(len(trough))]}
        )

    def head(self, *names):
        labels = ("section", "point", "date")
        return [
            self.words[n] if n in labels else self.bracket.format(self.words[n], self.units[n])
            for n in names
        ]

    def cells(self, row, *names, step=-1):
        total, radius = row.settlement_mm * PROGRESS[step], row.diameter_m / 2
        before = row.settlement_mm * PROGRESS[step - 1] if step else 0
        mm = {"total": self.sign * total, "change": self.sign * (total - before)}
        metres = {"offset": row.offset_m, "axis": row.axis_depth_m, "level": 21.5 - total / 1000}
        metres |= {"cover": row.axis_depth_m - radius, "diameter": 2 * radius, "radius": radius}
        mm |= {name: 1000 * value for name, value in metres.items()}
        found = {name: round(value / SIZES[self.units[name]], 9) for name, value in mm.items()}
        found |= {"section": row.section, "point": row.point, "date": self.date(step)}
        return [found[name] for name in names]

    def date(self, step):
        return DAYS[step].strftime(self.dates) if self.dates else DAYS[step]

    def table(self, *names, rows=None, step=-1):
        names = self.random.sample(names, len(names))
        rows = self.survey if rows is None else rows
        return [self.head(*names), *(self.cells(r, *names, step=step) for r in rows.itertuples())]

    def dressed(self, rows, *title):
        """With a title, blank rows and a footnote, or without."""
        if self.pick([True, False]):
            rows.insert(self.random.randrange(len(rows) - 1, len(rows) + 1), [])
        above = self.pick([[], [["地表沉降监测表"], []], [["Line 3 monitoring", "", "Page 1"]]])
        below = self.pick([[], [[], [self.pick(NOTES[self.sign])]], [["监测：", "校核："]]])
        return [*above, *([line] for line in title), *rows, *below]

    def sections(self):
        return self.table("section", *self.tunnel, rows=self.survey.drop_duplicates("section"))

    def points(self):
        return self.table("point", "section", "offset")

    def groups(self):
        return self.survey.groupby("section", sort=False)

    @property
    def value(self):
        return "level" if self.levels else "total"


def long(s):
    return {"data": s.dressed(s.table("section", *s.tunnel, "offset", "total", "change"))}


def labels_once(s):
    rows = [s.head("section", *s.tunnel, "offset", "total")]
    for _, own in s.groups():
        for k, row in enumerate(own.itertuples()):
            lead = ["", "", ""] if k else s.cells(row, "section", *s.tunnel)
            rows.append(lead + s.cells(row, "offset", "total"))
    return {"data": s.dressed(rows)}


def column_per_section(s):
    rows = [s.head("offset") + [name for name, _ in s.groups()]]
    for _, own in s.survey.groupby("offset_m"):
        at = list(own.itertuples())
        rows.append(s.cells(at[0], "offset") + [s.cells(row, "total")[0] for row in at])
    return {"data": s.dressed(rows, f"Unit: {s.units['total']}"), "sections": s.sections()}


def column_per_offset(s):
    rows = [s.head("section", *s.tunnel) + [f"{x} m" for x in s.offsets]]
    for _, own in s.groups():
        at = list(own.itertuples())
        rows.append(s.cells(at[0], "section", *s.tunnel) + [s.cells(r, "total")[0] for r in at])
    return {"data": s.dressed(rows, f"单位：{s.units['total']}")}


def sheet_per_section(s):
    sheets = {n: s.dressed(s.table("offset", "total", rows=own)) for n, own in s.groups()}
    return sheets | {"sections": s.sections()}


def long_series(s):
    names = ("point", "date", s.value)
    rows = [s.cells(r, *names, step=k) for r in s.survey.itertuples() for k in range(len(DAYS))]
    s.random.shuffle(rows)
    return {
        "data": s.dressed([s.head(*names), *rows]),
        "points": s.points(),
        "sections": s.sections(),
    }


def column_per_point(s):
    studs = list(s.survey.itertuples())
    rows = [s.head("date") + [r.point for r in studs]]
    rows += [
        [s.date(k)] + [s.cells(r, s.value, step=k)[0] for r in studs] for k in range(len(DAYS))
    ]
    title = f"{'高程' if s.levels else 'Settlement'} ({s.units[s.value]})"
    return {"data": s.dressed(rows, title), "points": s.points(), "sections": s.sections()}


def block_per_point(s):
    names, sheets = s.random.sample([s.value, "change"], 2), {}
    for section, own in s.groups():
        studs = list(own.itertuples())
        rows = [s.head("date") + [c for r in studs for c in (r.point, "")]]
        rows.append([""] + s.head(*names) * len(studs))
        for k in range(len(DAYS)):
            rows.append([s.date(k)] + [c for r in studs for c in s.cells(r, *names, step=k)])
        sheets[section] = s.dressed(rows)
    return sheets | {"points": s.points(), "sections": s.sections()}


def column_per_date(s):
    steps = range(len(DAYS))
    rows = [s.head("section", "point", "offset", s.value), ["", "", "", *map(s.date, steps)]]
    for row in s.survey.itertuples():
        values = [s.cells(row, s.value, step=k)[0] for k in steps]
        rows.append(s.cells(row, "section", "point", "offset") + values)
    return {"data": s.dressed(rows), "sections": s.sections()}


def daily_reports(s):
    sheets = {
        f"day {k}": s.dressed(
            s.table("point", s.value, "change", step=k), f"{s.words['date']}：{s.date(k)}"
        )
        for k in s.random.sample(range(len(DAYS)), len(DAYS))
    }
    return sheets | {"points": s.points(), "sections": s.sections()}


def reports_down_one_sheet(s):
    sheets = daily_reports(s)
    stacked = [row for k in range(len(DAYS)) for row in sheets.pop(f"day {k}")]
    return {"data": stacked} | sheets


LAYOUTS = [
    long,
    labels_once,
    column_per_section,
    column_per_offset,
    sheet_per_section,
    long_series,
    column_per_point,
    block_per_point,
    column_per_date,
    daily_reports,
    reports_down_one_sheet,
]


def round_trip(layout, seed, folder):
    s = Surveyor(seed)
    sheets, form = layout(s), s.pick(["xlsx", "xls", "ods", "csv", "csv", "csv"])
    if form == "csv":
        encoding = s.pick(["utf-8", "utf-8-sig", "utf-16", "gb18030"])
        marks = s.pick([(",", "."), (";", ","), ("\t", ".")])
        files = {n: save_text(folder / f"{n}.csv", r, encoding, *marks) for n, r in sheets.items()}
        beside = {name: files.pop(name) for name in ("points", "sections") if name in files}
        survey = read_survey(list(files.values()), **beside)
    else:
        survey = read_survey(save_book(folder / f"simulated.{form}", sheets))
    same_readings(survey.to_frame(), s.survey, tolerance=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_a_random_survey_reads_back_equal(tmp_path_factory, layout, seed):
    round_trip(layout, seed, tmp_path_factory.mktemp("simulated"))
