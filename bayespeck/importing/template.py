"""The blank workbook to fill in."""

import io
from pathlib import Path

import xlsxwriter

from bayespeck.errors import InputError
from bayespeck.files import PathLike, replacing
from bayespeck.survey.columns import LABELS, LAYER, NUMERIC, SECTION_KEY
from bayespeck.wording.messages import Message

_SHEETS = {
    "readings": ["drive", "section", "point", "offset_m", "settlement_mm", "date"],
    "sections": [
        *SECTION_KEY,
        "axis_depth_m",
        "diameter_m",
        "chainage_m",
        "friction_angle_deg",
        "pavement_m",
    ],
    "layers": ["drive", "section", *LAYER],
}
# In the English, {} stands for the column's meaning.
_GUIDE = {
    "region": ("optional: a city, or a city and soil", "地区，可不填"),
    "drive": ("optional: one machine's run between two shafts", "区间，可不填"),
    "section": ("required: the same name on every sheet", "断面名称，各表须一致"),
    "point": ("optional: the stud's name", "测点编号，可不填"),
    "offset_m": ("required: {}", "距隧道中线距离（米）"),
    "settlement_mm": (
        "required: the total movement in millimetres",
        "累计沉降（毫米），不是本次变化量",
    ),
    "date": ("only if a point is read more than once", "监测日期，同一测点有多次读数时填写"),
    "axis_depth_m": ("required: {}", "轴线埋深（米），不是覆土厚度"),
    "diameter_m": ("required: {}", "开挖直径（米）"),
    "chainage_m": ("optional: in metres, or with a K and a plus", "里程，可不填"),
    "friction_angle_deg": ("for some recipes: {}", "内摩擦角（度）"),
    "pavement_m": ("for some recipes: {}", "路面厚度（米）"),
    "thickness_m": ("for some recipes: each layer, from the top", "土层厚度（米），自上而下"),
}


def write_template(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(Message("template_suffix_unknown", path=path))
    if Path(path).exists():
        raise InputError(Message("template_would_overwrite", path=path))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        # As text, 007 keeps its zeros, 1-2 is not made a date and =A is not run.
        formats = dict.fromkeys(LABELS, book.add_format({"num_format": "@"}))
        formats["date"] = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, columns in _SHEETS.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for place, column in enumerate(columns):
                sheet.set_column(place, place, 20, formats.get(column))
                sheet.write_string(0, place, column, bold)
        guide = book.add_worksheet("guide")
        guide.set_column(0, 1, 100)
        for row, (column, (english, chinese)) in enumerate(_GUIDE.items()):
            meaning = NUMERIC[column].meaning if column in NUMERIC else ""
            guide.write_string(row, 0, f"{column} ({english.format(meaning)}) {chinese}")
    with replacing(path) as stream:
        stream.write(content.getvalue())
