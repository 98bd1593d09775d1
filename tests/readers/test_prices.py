import logging
from importlib.resources import files

import pytest
from pytest import approx

from builders.plants import STEADY, market_of
from hydroscout.config.market import built_in_book
from hydroscout.config.preset import PRESETS
from hydroscout.config.prices import common_rates
from hydroscout.config.study import Settings
from hydroscout.cost.appraisal import appraise
from hydroscout.cost.bill import Item, direct_cost
from hydroscout.cost.duty import Duty
from hydroscout.cost.refusal import Refusal
from hydroscout.design.site import Site
from hydroscout.errors import InputError
from hydroscout.readers.prices import read_market

RUPEES = """
format_version = 1
based_on = "micro"
currency = "NPR"
per_usd = 130
year = 2024
"""
SITE = Site(40, 0.1 * STEADY, canal_m=200, pipe_m=100)


def own_book(tmp_path, text, encoding="utf-8"):
    (tmp_path / "book.toml").write_text(text, encoding=encoding)
    return read_market(Settings.of("micro", economics={"price_book": tmp_path / "book.toml"})).book


def own_catalogue(tmp_path, text):
    (tmp_path / "sizes.toml").write_text("format_version = 1\n" + text)
    settings = Settings.of("micro", plant={"catalogue": tmp_path / "sizes.toml"})
    return settings, read_market(settings)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_presets_book_states_its_basis_and_can_be_copied_whole(preset, tmp_path):
    book = built_in_book(preset)
    assert (book.currency, book.price_year) == ("USD", 2024)
    assert book.sources and all("source" in rate.model_fields_set for rate in book.rates.values())
    text = (files("hydroscout.config") / "books" / f"{preset}.toml").read_text(encoding="utf-8")
    assert own_book(tmp_path, text) == book


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_own_rates_are_converted_and_the_rest_keep_their_value(tmp_path, encoding):
    book = own_book(tmp_path, RUPEES + "[rates]\nexcavation = { labour = 650 }", encoding)
    assert direct_cost([Item("", "excavation", 2)], book) == approx(10)
    masonry = [Item("", "masonry", 1)]
    assert direct_cost(masonry, book, 5) == approx(direct_cost(masonry, built_in_book("micro"), 5))


def in_dollars(book, key):
    return (book.rates[key].material + book.rates[key].labour) * book.to_usd


def older_book():
    """A whole book in rupees of 2014, with no solar or grid rates."""
    text = (files("hydroscout.config") / "books" / "micro.toml").read_text(encoding="utf-8")
    return text.replace('currency = "USD"', 'currency = "NPR"\nper_usd = 2')


def test_solar_and_grid_rates_are_the_same_dollars_in_every_book(tmp_path):
    books = [market_of(preset).book for preset in PRESETS]
    books += [own_book(tmp_path, text) for text in (RUPEES, older_book())]
    for key, rate in common_rates().rates.items():
        assert [in_dollars(book, key) for book in books] == approx(
            [rate.material + rate.labour] * 5
        )


def test_a_whole_book_without_solar_and_grid_rates_gets_a_note(tmp_path, caplog):
    own_book(tmp_path, older_book())
    assert "The built-in solar and grid rates are used, in US$ of 2024" in caplog.text


def test_an_own_solar_rate_replaces_the_common_one(tmp_path, caplog):
    book = own_book(tmp_path, RUPEES + "[rates]\nbattery = { material = 26000 }")
    assert in_dollars(book, "battery") == approx(200)
    assert "built-in solar" not in caplog.text
    whole = own_book(tmp_path, older_book() + "battery = { material = 400 }")
    assert in_dollars(whole, "battery") == approx(200 * 1.325)


def test_an_all_in_price_gets_no_labour_added_but_keeps_its_weight(tmp_path):
    rate = own_book(tmp_path, RUPEES + "[rates]\nmasonry = { material = 9000 }").rates["masonry"]
    assert (rate.material, rate.labour, rate.weight_kg) == (9000, 0, 100)
    assert "Kafa" not in rate.source


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RUPEES.replace("format_version = 1", ""), "format_version = 1"),
        (RUPEES.replace("format_version = 1", "format_version = 2"), "format_version is 2"),
        (RUPEES.replace("per_usd = 130", ""), "how many NPR"),
        (RUPEES.replace('"micro"', '"mini"'), "based_on"),
        ("format_version = 1\n[rates]\nmasonry = { material = 9000 }", "currency"),
        (RUPEES + "escalation = 1.2", "escalated_to"),
        (RUPEES + "rates = 5", r"\[rates\]"),
        (RUPEES + "[rates]\nmasonary = { material = 1 }", "Did you mean `masonry`"),
        (RUPEES + "[rates]\nmasonry = { labor = 1 }", "Did you mean `labour`"),
        (RUPEES + "[rates]\nmasonry = { material = -1 }", "rates.masonry.material"),
        (RUPEES + "[rates]\nmasonry = { material = 0 }", "rates.masonry is free"),
        (RUPEES + "[rates]\nmasonry = 9000", "rates.masonry"),
        (RUPEES + "[rates]\npelton = { material = 900000 }", "rates.pelton needs at_size"),
        (RUPEES + "[overheads]\ntax = 13", "overheads.tax"),
    ],
)
def test_a_faulty_book_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        own_book(tmp_path, text)
    assert "book.toml" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (RUPEES + "[rates]\nmasonry = { material = 9.000 }", "It is rates.masonry"),
        (RUPEES.replace("2024", "2019"), "at 2019 prices"),
    ],
)
def test_a_doubtful_book_gets_a_warning(tmp_path, caplog, text, warning):
    with caplog.at_level(logging.WARNING):
        own_book(tmp_path, text)
    assert warning in caplog.text


def test_own_pipes_replace_the_built_in_ones(tmp_path):
    settings, market = own_catalogue(
        tmp_path,
        "[pvc]\nmax_head_m = 80\nrated_head_m = 160\nbores_mm = [270]\nwalls_mm = [9]\n"
        "[hdpe]\nrated_head_m = 0\nmax_bore_mm = 1200",
    )
    assert appraise(SITE, Duty(), settings, market).pipe_mm == approx(270)


def test_a_catalogue_without_a_large_enough_generator_refuses(tmp_path):
    settings, market = own_catalogue(
        tmp_path, "[synchronous]\nkva = [9]\npoles = [4]\nfrom_kw = [0]"
    )
    assert appraise(SITE, Duty(), settings, market).refusal == Refusal.NO_GENERATOR


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[steel]\nbores_mm = [300, 200]\nplates_mm = [3]", "smallest to largest"),
        (
            "[bearings]\nbores_mm = [30, 40]\nball_kn = [20]\nroller_kn = [5, 6]",
            "ball_kn needs one",
        ),
        ("[turbines.Pelton]\nmax_kw = 5", "Did you mean `pelton`"),
    ],
)
def test_a_faulty_catalogue_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        own_catalogue(tmp_path, text)


def test_a_contractors_price_for_a_road_is_not_taken_for_a_slip(tmp_path, caplog):
    usd = 'format_version = 1\ncurrency = "USD"\nyear = 2024\n'
    own_book(tmp_path, usd + "[rates]\naccess = { material = 50000 }")
    assert not caplog.records


def test_a_turbine_costs_what_was_quoted_at_the_size_and_head_of_the_quote(tmp_path):
    quote = "[rates]\npelton = { material = 52e6, at_size = 2500, at_head = 600, weight_kg = 0 }"
    book = own_book(tmp_path, RUPEES + quote)
    assert direct_cost([Item("Machines", "pelton", 1, 2500, 600)], book) == approx(400_000)
