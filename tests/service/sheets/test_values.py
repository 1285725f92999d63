import datetime
import io

import openpyxl
import pytest

from tests.service.sheets.reading import answered, items, read, refusal, warned
from tests.service.sheets.saving import as_ods, as_xls, as_xlsx


@pytest.mark.parametrize(
    ("written", "price"),
    [
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\xa0234,5", 1234.5), ("1'234.50", 1234.5),
        ("1,23,456.5", 123456.5), ("1.234.567", 1234567), ("0,125", 0.125), (".5", 0.5),
        ("1.5E+2", 150), ("€ 12,50", 12.5), ("12.50 USD", 12.5), ("R$ 1.250,00", 1250),
        ("Rp. 5.500,00", 5500), ("-$4", -4), ("\u22124", -4), ("16,-", 16), ("\uff11\uff12", 12),
        ("2800元", 2800), ("", None), ("-", None), ("$ -", None), ("n/a", None), ("#REF!", None),
    ],
)  # fmt: skip
def test_spellings_of_a_price(written, price):
    assert items(f"Name;Price;CP\nCorn;{written};8\nSoy;400;44")["Corn"].price == price


@pytest.mark.parametrize(
    "written",
    ["10³", "1.2.3", "12-14", "<0.1", "1e999", "inf", "12 13", "(12)", "5 Jan", "1/2", "tr"],
)
def test_near_numbers_are_refused(written):
    assert refusal(f"Name;Price;CP\nCorn;{written};8\nSoy;400;44") == ("B2", "unreadable")


def test_a_range_can_be_read_as_its_midpoint():
    assert items("Name;CP\nBran;12-14,5", unreadable="midpoint")["Bran"].nutrients == {"CP": 13.25}


def test_the_decimal_mark_comes_from_the_column_then_the_sheet():
    assert items("Name;ME;CP\nCorn;3.340;7,8\nSoy;2.400;44")["Corn"].nutrients["ME"] == 3340
    assert items("Name;Lys;CP\nCorn;1.340;7,8\nSoy;2.4;44")["Corn"].nutrients["Lys"] == 1.34
    assert refusal("Name;Lys\nCorn;1.340\nSoy;2.4\nOats;0,5") == ("B2", "decimal")


def test_a_price_with_three_decimals_is_not_taken_on_the_analyses_word():
    assert refusal("Name;Harga;CP\nCorn;5.500;7.8\nBran;900;12.5") == ("B2", "decimal")


@pytest.mark.parametrize(
    ("header", "mass_unit", "per_tonne"),
    [
        ("Price/kg", "kg", 16_000), ("Preis in €/dt", "100 kg", 160),
        ("Prix (€/100kg)", "100 kg", 160),
        ("Cost per 25 kg bag", "25 kg", 640), ("$/MT", "t", 16), ("Precio 1.000 kg", "t", 16),
        ("price_per_kg", "kg", 16_000), ("单价(元/斤)", "jin", 32_000), ("$/lb", "lb", 35273.96),
    ],
)  # fmt: skip
def test_a_price_keeps_its_mass_unit(header, mass_unit, per_tonne):
    data = f"Name;{header};CP\nCorn;16;8"
    library = read(data).library
    assert (library.mass_unit, library.ingredients[0].price) == (mass_unit, 16)
    assert items(data, mass_unit="t")["Corn"].price == pytest.approx(per_tonne)


def test_an_unstated_price_unit_stays_unstated():
    data = "Name,Price,CP\nCorn,0.3,8"
    assert read(data).library.mass_unit is None
    assert "B1" in warned(read(data).notes)
    assert refusal(data, mass_unit="t") == ("B1", "price_unit")
    assert items(data, price_unit="kg", mass_unit="t")["Corn"].price == 300


@pytest.mark.parametrize(
    "data",
    [
        "Name,Price,Unit,CP\nCorn,210,t,8\nOats,190,t,9\nLysine,1.5,kg,94",
        "Name,Price/t,CP\nCorn,210,8\nLysine,1.5 €/kg,94",
        "Prices in EUR per tonne\nName,Price,CP\nCorn,210,8\nLysine,1500,94",
        "Name,Price,CP\nCorn,210,8\nLysine,1500,94\n* prices per t",
    ],
)
def test_a_price_unit_outside_the_header(data):
    assert (read(data).library.mass_unit, items(data)["Lysine"].price) == ("t", 1500)


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_percent_formats_read_as_shown(save):
    row = ["Corn", (0.078, "0.0%"), (0.87, "0%"), (0.07, "0%")]
    library = read(save(Data=[[], ["", "Name", "CP", "DM", "Max"], ["", *row]])).library
    corn = library.ingredients[0]
    assert (corn.nutrients, corn.dry_matter, corn.limits.max) == ({"CP": 7.8}, 87, 7)
    assert library.nutrients[0].unit == "%"


@pytest.mark.parametrize("save", [as_xlsx, as_xls])
def test_error_values_and_units_in_formats(save):
    rows = [["Name", "Price", "CP"], ["Corn", (16, '0.00 "€/dt"'), "#DIV/0!"], ["Soy", "#REF!", 44]]
    got = read(save(Data=rows))
    assert (got.library.mass_unit, got.library.currency) == ("100 kg", "EUR")
    assert got.library.ingredients[1].price is None
    assert warned(got.notes) == {"C2", "B3"}


def test_dates_and_uncalculated_formulas_are_not_numbers():
    def book(cell):
        workbook, out = openpyxl.Workbook(), io.BytesIO()
        for row in (["Name", "CP"], ["Corn", cell], ["Soy", 44]):
            workbook.active.append(row)
        workbook.save(out)
        return out.getvalue()

    assert refusal(book(datetime.date(2026, 8, 7))) == ("B2", "unreadable")
    assert "#UNCALCULATED!" in str(read(book("=4+4")).notes)


def test_what_looks_wrong_is_kept_and_noted():
    got = read("Name,Price/t,Fibre %,Ash g/kg\nBran,0,115,-1\nSoy,400,6,65")
    assert got.library.ingredients[0].nutrients == {"Fibre": 115, "Ash": -1}
    assert warned(got.notes) == {"B2", "C2", "D2"}


@pytest.mark.parametrize(
    "column", ["DM g/kg\nCorn,870", "DM\nCorn,0.87", "TM\nCorn,870", "Moisture %\nCorn,13"]
)
def test_dry_matter_becomes_a_percent(column):
    assert items(f"Name,{column}")["Corn"].dry_matter == 87


def test_contents_on_dry_matter():
    library = read("Name,DM %,CP (% DM),ME MJ/kg DM\nSilage,30,8,11").library
    assert (library.basis, [n.unit for n in library.nutrients]) == ("dry_matter", ["%", "MJ/kg"])
    mixed = read("Name,DM %,CP %,Fat %,NDF %DM\nSilage,30,2.4,1,50").library
    assert (mixed.basis, mixed.ingredients[0].nutrients["NDF"]) == ("as_fed", 15)


@pytest.mark.parametrize(
    ("header", "label", "unit"),
    [
        ("Vit A (1000 IU/kg)", "Vit A", "1000 IU/kg"),
        ("energy_kcal_per_kg", "energy", "kcal/kg"),
        ("NEm Mcal/cwt", "NEm", "Mcal/cwt"),
        ("LYS_(%PDIE)", "LYS", "%PDIE"),
        ("Lys(SID) [%]", "Lys(SID)", "%"),
        ("% CP", "CP", "%"),
        ("MJ NEL", "NEL", "MJ"),
        ("MJ ME/kg", "ME", "MJ/kg"),
        ("g/kg Lysin", "Lysin", "g/kg"),
        ("Mg total", "Mg total", None),
        ("Ca (g kg⁻¹)", "Ca", "g/kg"),
        ("Zn mg kg-1 feed", "Zn", "mg/kg"),
        ("ME_per_kg", "ME", None),
        ("Lys [g]", "Lys", "g"),
        ("Ash-(g/kg)", "Ash", "g/kg"),
        ("Lys (%)¹", "Lys", "%"),
        ("RP (g)", "RP", "g"),
        ("CT", "CT", None),
        ("Vitamin K", "Vitamin K", None),
    ],
)
def test_a_header_parts_into_label_and_unit(header, label, unit):
    (nutrient,) = read(f"S.No,Name,干物质 DM,{header}\n1,Corn,88,3").library.nutrients
    assert (nutrient.id, nutrient.unit) == (label, unit)


def test_prices_by_the_bag():
    data = "Name,Bag price,Bag weight (kg),CP\nCorn,12,50,9\nPremix,60,25,0"
    assert [item.price for item in items(data, mass_unit="t").values()] == [240, 2400]
    assert items("Name,Price/kg,Bag weight (kg),CP\nCorn,2,50,9")["Corn"].price == 2
    assert refusal("Name,Price/t,Unit,CP\nCorn,200,kg,9") == ("C1", "column")


def test_a_price_far_below_the_others_is_noted():
    assert warned(read("Name,Price/t,CP\nCorn,200,9\nLysine,1.5,94\nSoy,400,45").notes) == {"B3"}


@pytest.mark.parametrize(
    "header", ["Max kg/head/day", "Max (kg/d)", "max_lb_per_cow", "Max kg je Tier"]
)
def test_a_daily_amount_is_not_a_percent(header):
    got = read(f"Name,Price/t,CP,{header}\nCorn,200,9,5")
    assert (got.library.ingredients[0].limits, warned(got.notes)) == (None, {"D1"})


def test_a_cell_in_another_unit_is_converted_or_refused():
    assert items("Name,Ca %\nCorn,3 g/kg\nSoy,0.2")["Corn"].nutrients == {"Ca": 0.3}
    assert refusal("Name,Ca %\nCorn,3 MJ/kg\nSoy,0.2")[0] == "B2"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("玉米 豆粕 石粉", "gbk"),
        ("玉米 豆粕 魚粉", "big5"),
        ("Кукуруза Пшеница Ячмень Подсолнечник Известняк", "cp1251"),
        ("とうもろこし 大豆かす 小麦ふすま", "cp932"),
        ("옥수수 대두박 밀기울 석회석", "cp949"),
    ],
)
def test_code_pages_of_other_scripts(names, encoding):
    data = "Name,CP\n" + "".join(f"{name},8\n" for name in names.split())
    assert list(items(data.encode(encoding))) == names.split()


def test_a_code_page_is_named_and_can_be_set():
    data = "Name,CP\nPszenica żółta,12".encode("cp1250")
    assert "encoding" in str(read(data).notes)
    assert list(items(data, encoding="cp1250")) == ["Pszenica żółta"]
    assert refusal(data, encoding="utf-8") == refusal(data, encoding="rot13") == (None, "encoding")


@pytest.mark.parametrize(
    "written", ["11.5*", "11.5 **", "11.5†", "11.5²", "11.5ᵃ", "11.5 [b]", "11.5 [28][3]"]
)
def test_a_footnote_mark_leaves_the_number_whole(written):
    got = read(f"Name,Price/t,CP\nTriticale,190,{written}\nLupins,330,31\n* estimated,,")
    assert [item.nutrients for item in got.library.ingredients] == [{"CP": 11.5}, {"CP": 31}]
    assert "C2" in {note.cell for note in got.notes}


def test_a_ton_beside_hundredweights_is_a_short_ton():
    data = "Name,Per,Price ($),CP\nMidds,ton,160,16\nHominy,cwt,8,10"
    assert [item.price for item in items(data).values()] == [160, 160]
    assert (read(data).library.mass_unit, warned(read(data).notes)) == ("short ton", {"C1"})
    assert items(data, price_unit="t")["Hominy"].price == pytest.approx(176.37, abs=0.01)


def test_one_mass_is_not_taken_for_two_kinds_of_pack():
    data = "Name,Unit,Price,CP\nOats,bushel,4,11\nSalt,bag,9,0"
    assert refusal(data, price_unit="25 kg") == ("C1", "cell")
    assert items(data, cell=["B2=32 lb", "B3=50 lb"], mass_unit="lb")["Oats"].price == 0.125


def test_prices_per_dry_matter_become_prices_as_fed():
    assert items("Name,DM %,Cost ($/t DM),CP % DM\nWhey,6,200,13")["Whey"].price == 12
    assert items("Name,R$/kg MS,R$/kg MN,PB\nMilho,1.5,1.3,8")["Milho"].price == 1.3


def test_a_percent_format_under_a_rate():
    rows = [["", "USD/t", "% DM", "%/h"], ["Name", "Price", "CP", "kd"]]
    book = as_xlsx(Data=[*rows, ["Hay", 90, (0.15, "0%"), (0.06, "0%")]])
    for library in (read(book).library, read(book, header_row=2).library):
        assert (library.basis, library.currency, library.mass_unit) == ("dry_matter", "USD", "t")
        assert library.ingredients[0].nutrients == {"CP": 15, "kd": 6}


@pytest.mark.parametrize(
    ("header", "limits", "picks"),
    [
        ("Min (kg),Max (kg)", "50,600", [0, 0]),
        ("MinQuantity,MaxQuantity", "100,1200", [1, 1]),
        ("Min,Max", "50,600", [0]),
        ("Min kg/batch,Max kg/batch", "5,60", [2, 2]),
    ],
)
def test_limits_as_masses_in_a_batch(header, limits, picks):
    (rye,) = answered(f"Name,CP,{header}\nRye,9,{limits}", *picks).library.ingredients
    assert (rye.limits.min, rye.limits.max) == (5, 60)


def test_stocks_without_prices_keep_their_own_unit():
    got = read("Name,CP,Stock (kg)\nRye,9,750")
    assert (got.library.mass_unit, got.stocks) == ("kg", {"Rye": 750})
    assert refusal("Name,Price,Stock (kg)\nRye,9,750") == ("C2", "price_unit")
