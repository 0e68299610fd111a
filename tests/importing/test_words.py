"""Headers, notes, numbers, chainages and dates, as people write them."""

import datetime
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayespeck.importing.cells import dates, numerals
from bayespeck.importing.cells.vocabulary import OURS, term
from bayespeck.importing.signs import sign_notes
from bayespeck.survey.columns import ONLY_FOR, READ, own_unit

HEADERS = {
    "settlement_mm": "累计沉降量(mm) 累计变化量（mm） 本次累计沉降/mm 累計沉降(MM) "
    "沉降量[cm] 累计值(mm) "
    "地表沉降S(mm) 竖向位移(mm) Total_settlement_mm Cum._Settlement_[mm] Settlement,_mm S/mm "
    "Settlement_(cumulative)_(mm) Settlement_(mm,_+ve_down) 累计沉降_Settlement_(mm) ΣS(mm)",
    "change_mm": "本次沉降(mm) 本次变化量 本次变形值(mm) 日沉降量 Daily_settlement_(mm) "
    "Change_(mm) Settlement_since_last_reading Incremental_settlement Today's_change",
    "earlier": "上次累计变化量（mm） 上次高程(m) Previous_total_(mm) Last_reading 上次监测时间",
    "limit_mm": "累计报警值(mm) 控制值 Settlement_limit_(mm) Limit_(mm) Trigger_(mm) 允许沉降值",
    "rate_limit_mm_per_day": "速率控制值(mm/d) 控制值(mm/d) Rate_limit_(mm/day) 变化速率报警值",
    "heave_limit_mm": "隆起控制值(mm) Heave_limit_(mm) Allowable_heave",
    "limit": "Trigger_level",
    "rate_mm_d": "变化速率(mm/d) 沉降速率 Settlement_rate_(mm/day)",
    "level_m": "本次高程(m) 高程/m RL_(m) Current_elevation",
    "initial_level_m": "初始高程(m) 初始值 Baseline_level_(m)",
    "axis_depth_m": "轴线埋深（m） 隧道中心埋深H(m) Depth_to_axis z0_(m) AxisDepth",
    "cover_m": "覆土厚度 拱顶埋深(m) Cover_(m) Depth_to_crown Depth_of_cover",
    "depth": "埋深(m) 隧道埋深 Depth_(m) Tunnel_depth",
    "diameter_m": "开挖直径 盾构外径(mm) Diameter D_(m)",
    "radius_m": "隧道半径 Radius_(m) R/m",
    "point": "测点编号 点号 监测点号 Point_ID Stud",
    "offset_m": "距中线距离（m） 距隧道中心线距离/m x/m Distance_from_tunnel_axis_(m) Offset",
    "chainage_m": "里程 桩号 Chainage_(m)",
    "volume_loss_pct": "地层损失率(‰) 地层损失率/% Volume_loss_% VL_(%)",
    "max_settlement_mm": "最大沉降(mm) Smax/mm Maximum_settlement",
    "pressure": "Face_pressure_(bar) 注浆压力(MPa)",
    "calculated": "预测沉降(mm) Predicted_settlement_(mm)",
    "sideways": "累计水平位移(mm) Horizontal_displacement",
    "": "DBC38-01 Settlement_(kPa) Settlement_(furlongs) 沉降_forecast",
}


@pytest.mark.parametrize("column", HEADERS)
def test_headers_and_their_look_alikes(column):
    headers = [header.replace("_", " ") for header in HEADERS[column].split()]
    assert {h: term(h).column for h in headers} == dict.fromkeys(headers, column)


def test_our_own_names_are_known_with_their_units():
    for name in set(READ) - {"rate_mm_d"}:
        purpose = next((kind for kind, names in ONLY_FOR.items() if name in names), "")
        assert term(name, purpose)[:3] == (name, OURS, own_unit(name))
        assert (term(name).column == name) == (not purpose)


NOTES = {
    "negative": """
        注：负值表示下沉，正值表示隆起 | “+”表示隆起“-”表示下沉 | 下沉为负隆起为正
        说明：“－”为沉降 | 正值为上抬 | 累计沉降(mm)(-下沉,+隆起) | 下沉用“-”表示
        沉降以负值表示 | 上升为“+”，下降为“-” | 正升负降 | 隆正沉负 | 上正下负
        “＋”号表示上升 | 数值为负表示下沉 | 沉降值为负时表示测点下沉 | 若为负值，则表示下沉
        沉降量：正为隆起，负为下沉 | -：下沉 +：隆起 | 下沉(-) 隆起(+) | 沉降记作负值
        规定向上为正 | “+”、“-”分别表示隆起和下沉 | 正、负值分别表示隆起、沉降 | “—”表示下沉
        正值表示隆起，反之为下沉 | 下沉为负反之隆起 | 变化量小于0表示下沉 | 負值表示下沉
        水平位移“+”表示向基坑内；竖向位移“-”表示下沉 | “/”表示未测，“-”表示下沉 | +为上升
        “一”表示下沉 | Minus is settlement | Settlement is positive upwards
        Positive (+) = heave, Negative (-) = settlement | 负为沉、正为隆 | settlement<0
        Negative values indicate settlement | "-" means settlement | +ve up | Heave +ve
        Settlement is shown as negative | Settlement (-), heave (+) | Displacement up +ve
        Note: - = settlement, + = heave | A minus sign denotes downward movement
        Settlements are reported as negative values | Positive values correspond to heave
        Sign convention: down is negative | (+) heave / (-) settlement | Upward +
        Values below zero are settlement | <0 means settlement | Negative = ground lowering
        Negative readings show that the ground has settled | If negative, the point has sunk
        Settlement -ve / Heave +ve | - Upward movement is positive | (-) indicates settlement
        Settlement (mm) heave positive | Negative numbers represent a drop in level
        Settlement is negative while heave is positive | +/- = heave/settlement""",
    "positive": """
        沉降为正，隆起为负 | 沉降以向下为正 | 负沉降表示隆起 | 以下沉为正 | 正值代表地表下沉
        Negative settlement indicates heave | Settlement (mm, + down) | Positive downwards
        Downward positive | Settlement positive | Downward movement is taken as positive
        Heave is given a minus sign | Settlement and heave are positive and negative""",
    "unclear": """
        Positive is not settlement | Sign convention as on drawing 12 | 正负号约定见附录
        Negative values indicate movement towards the tunnel | 负值并不表示下沉 | 负值表示远离基准
        Negative values would, on older sheets, have been heave | Settlement is seldom negative
        Heave is positive (settlement in red) | 沉降为正隆起反之""",
    "": """
        Line 3 - settlement | Settlement - Line 3 | Settlement (-) | Maximum settlement: -19.12
        最大沉降为-19.12mm | 沉降正常 | Negative settlement was seen at P3 | 修正沉降量
        沉降监测负责人 | 本次沉降为正常范围 | K12+345 down line | 隧道正上方地表沉降
        “-”表示未测 | 水平位移正值表示向基坑内 | Offset is negative to the left | positive
        +ve up chainage | Settlement + heave | 盾构正在掘进，沉降稳定 | 负一层沉降 | 沉降修正值
        Settlement limit -30 mm, heave limit +10 mm | 沉降速率小于0.1mm/d | Settlement (+/-)
        Settlement (mm) +/- 0.5 | Design signed off | Settlement - mm | （一）地表沉降
        沉降监测：李正 | Heave plus settlement | Temperature is below zero
        Settlement - for information | Line 3 - as built settlement""",
}


@pytest.mark.parametrize("down", NOTES)
def test_notes_on_the_sign(down):
    texts = [text.strip() for text in re.split(r"\n| \| ", NOTES[down].strip())]
    found = {text: "".join(sign_notes.stated_signs([text])) for text in texts}
    assert {text: sign for text, sign in found.items() if sign != down} == {}


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("DK12+345.6", 12345.6),
        ("ZDK12+345", 12345),
        ("YDK12＋345", 12345),
        ("右CK12+45", 12045),
        ("K82+861", 82861),
        ("500+123.23", 500123.23),
        ("Ch. 1250", 1250),
        ("12,345.6", 12345.6),
        ("12+34", None),
    ],
)
def test_chainages(text, metres):
    found = numerals.chainage(text)
    assert (found and found.value) == metres


@given(st.integers(-(10**8), 10**8), st.sampled_from([",.", ".,", " ,", " .", "'."]))
def test_numbers_with_grouped_digits(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert numerals.number(text).value == hundredths / 100


@given(
    st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)),
    st.sampled_from(
        ["%Y-%m-%dT", "%Y/%m/%d ", "%Y年%m月%d日 ", "%d.%m.%Y ", "%b %d, %Y ", "%d-%b-%Y "]
    ),
    st.sampled_from(["%H:%M", "%H:%M:00", "%I:%M %p"]),
)
def test_dates_and_times(when, day, clock):
    assert dates.moment(when.strftime(day + clock)) == when.replace(second=0, microsecond=0)


def test_dates_as_counts():
    assert dates.moment("43621") == dates.moment("1559692800") == datetime.datetime(2019, 6, 5)
