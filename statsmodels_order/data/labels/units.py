"""The units in which labels state amounts, and how they convert."""

from collections.abc import Collection, Mapping


def _family(**sizes: float) -> dict[str, float]:
    """Expand names that are joined by underscores."""
    return {name: size for names, size in sizes.items() for name in names.split("_")}


MAGNITUDES = _family(
    hundred=1e2,
    k_thousand_tsd=1e3,
    lakh_lac=1e5,
    m_mm_mn_mil_mln_mio_million=1e6,
    crore_cr=1e7,
    b_bn_bln_billion=1e9,
    t_tn_trillion=1e12,
)
#: In days.
TIMES = _family(
    ms_msec_millisecond=1 / 864e5,
    s_sec_second=1 / 86400,
    min_minute=1 / 1440,
    h_hr_hour=1 / 24,
    d_day=1,
    w_wk_week=7,
    fortnight=14,
    mo_mon_mth_month=365.25 / 12,
    quarter=365.25 / 4,
    y_yr_year_annum=365.25,
    decade=3652.5,
    century_centuries=36525,
)
#: A short name such as "m" is in several families; its neighbours tell which.
_FAMILIES = (
    {**MAGNITUDES, "": 1.0},
    {**TIMES, "m": TIMES["min"]},
    {**TIMES, "m": TIMES["month"]},
    _family(
        pg=1e-12,
        ng_nanogram=1e-9,
        ug_μg_mcg_microgram=1e-6,
        mg_milligram=1e-3,
        g_gm_gram_gramme=1,
        kg_kilo_kilogram=1e3,
        t_tonne_ton=1e6,
        oz_ounce=28.349523125,
        lb_pound=453.59237,
        st_stone=6350.29318,
    ),
    _family(
        nm=1e-9,
        um_μm_micron=1e-6,
        mm_millimetre_millimeter=1e-3,
        cm_centimetre_centimeter=1e-2,
        m_metre_meter=1,
        km_kilometre_kilometer=1e3,
        in_inch_inches=0.0254,
        ft_foot_feet=0.3048,
        yd_yard=0.9144,
        mi_mile=1609.344,
    ),
    _family(
        ul_μl=1e-6,
        ml_cc_millilitre_milliliter=1e-3,
        cl=1e-2,
        dl=0.1,
        l_litre_liter=1,
    ),
    _family(pint=1, quart=2, gal_gallon=8),
    _family(b_byte=1, kb_kib=1e3, mb_mib=1e6, gb_gib=1e9, tb_tib=1e12),
    _family(pm_pmol=1e-12, nm_nmol=1e-9, um_μm_umol_μmol=1e-6, mm_mmol=1e-3, m_mol=1),
    _family(w_watt=1, kw=1e3, mw=1e6, gw=1e9),
    _family(hz=1, khz=1e3, mhz=1e6, ghz=1e9),
    _family(mgy=1e-3, cgy=1e-2, gy=1),
    _family(ppb=1e-9, ppm=1e-6, percent=1e-2),
    _family(cent=1, dollar=100),
)
#: Units that convert to no other.
_LONE = {"iu", "unit", "tablet", "pill", "cup", "drop", "puff", "tsp", "tbsp", "dose"}
_KNOWN = _LONE.union(*_FAMILIES) - {""}


def unit_of(word: str) -> str:
    """Return the known unit that a word names, or no text."""
    if word in _KNOWN:
        return word
    return word[:-1] if word[2:].endswith("s") and word[:-1] in _KNOWN else ""


def conversions(units: Collection[str]) -> list[Mapping[str, float]]:
    """Return each way to put all of these units on one scale."""
    if len(set(units) - {""}) < 2 and not set(units) <= _FAMILIES[0].keys():
        return [dict.fromkeys(units, 1.0)]
    if ways := [family for family in _FAMILIES if set(units) <= family.keys()]:
        return list(ways)
    # Bare numbers take the others' unit, however that is spelt: "1 yr", "5 years".
    named = set(units) - {""}
    is_one = any(
        named <= family.keys() and len({family[unit] for unit in named}) == 1
        for family in _FAMILIES
    )
    return [dict.fromkeys(units, 1.0)] if is_one else []
