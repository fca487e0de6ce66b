"""The words by which kinds of column and value are recognised, in the main European languages."""

import re
import unicodedata
from functools import lru_cache

Words = frozenset[str]


def _words(text: str) -> Words:
    return frozenset(word.replace("_", " ") for word in text.split())


HOUR = _words("hour hours hr h hh hod stunde std heure hora ora uur timme tunti godzina hodina")
TIME = _words(
    "time timestamp datetime ts epoch zeit uhrzeit zeitstempel zeitpunkt tid tidspunkt tidpunkt "
    "tijd tijdstip kl klokkeslett klockslag aika horodate horaire czas"
)
PERIOD = _words("period interval intervall slot bin periode zeitraum")
DURATION = _words("duration interval intervall period dauer duree duracion varighet")
MINUTE = _words("minute minutes min minuut minuto minut minutt minuutti")
SECOND = _words("second seconds sec sekunde seconde sekund")
DATE = _words("date datum dato fecha data pvm paivamaara yyyymmdd yymmdd")
DAY = _words("day dd tag dag jour dia giorno paiva dzien")
WEEKDAY = _words("weekday dow wotag wochentag ukedag veckodag ugedag weekdag")
WEEK = _words("week woche kw uke vecka semaine semana")
MONTH = _words("month mm monat maned manad mois mes mese maand kuukausi")
YEAR = _words("year yr yyyy yy jahr ar aar annee ano anno jaar vuosi rok")
START = _words(
    "start starting starts begin beginning from commencing von ab beginn anfang fra fran van "
    "debut desde inicio inizio"
)
END = _words("end ending ends ended to until till stop bis ende til tot eind fin hasta slut slutt")
LOCAL = _words("local lokal locale ortszeit")
UTC = _words("utc gmt zulu")
FILLER = _words("of the in de du la des der di number num no nr id index code name key")
NOT_WHEN = _words(
    "updated update modified created exported export published loaded download downloaded "
    "installed duration travel headway gap peak sunrise sunset"
)
"""A time or date in a column with such a name is not when the trucks came."""

_WHEN = HOUR | TIME | PERIOD | MINUTE | SECOND | DATE | DAY | WEEKDAY | WEEK | MONTH | YEAR
_ABOUT_WHEN = (
    START | END | LOCAL | UTC | FILLER
    | _words("count report record measurement observation survey arrival unix ms")
)  # fmt: skip

SERIES = {
    "stations": _words(
        "station stn site location point cp counter detector sensor hub cosit tmu zst zaehlstelle "
        "zahlstelle messstelle standort trafikkregistreringspunkt tellepunkt matplats meetpunt "
        "estacion poste stazione"
    ),
    "directions": _words(
        "direction dir bound carriageway richtung fahrtrichtung retning riktning richting sens "
        "sentido direzione suunta kierunek"
    ),
    "channels": _words("channel chan kanal kanaal kanava canal canale"),
    "lanes": _words(
        "lane spur fahrspur fahrstreifen felt korfalt rijstrook voie carril corsia kaista"
    ),
    "vehicle classes": _words("class classification klasse fahrzeugart fahrzeugklasse"),
}
ID = _words("id code key number no nr")
DESCRIPTION = _words("name description")
ABOUT_SERIES = FILLER | _words("count counting travel traffic vehicle description cardinal seq")
COMPASS = _words(
    "n s e w nb sb eb wb north south east west northbound southbound eastbound westbound "
    "inbound outbound nord sud ost"
)
SUM = _words(
    "total totals totalt totale totaal subtotal sum summe summa gesamt insgesamt somme suma "
    "yhteensa all alle both combined"
)
TOTAL = SUM | _words("average avg mean mittel mittelwert moyenne max maximum")
COUNT = _words("count counts trucks vehicles volume flow hgv hgvs lkw anzahl antall antal")

MISSING = _words(
    "- -- --- \u2013 \u2014 . .. ... ? * x na n/a n.a. n.a nan null none nil missing no_data nd "
    "n/d k.a. \\n <na> #n/a #na #nv #value! #div/0! #ref! #num! #null! #wert!"
) | {""}

FLAG = _words(
    "flag flags quality qual qc qa q status kennung qualitat qualitaet kvalitet qualite kwaliteit "
    "calidad"
)
VALID = _words("valid validity ok good usable gultig gueltig gyldig giltig valide")
INVALID = _words("invalid error fault faulty missing bad fehler ugyldig")
COVERAGE = _words(
    "coverage completeness availability observed uptime dekningsgrad abdeckung verfugbarkeit"
)
GRADE = _words("index score pct percent percentage ratio fraction minutes")
ABOUT_FLAG = _words("data code count counts value record row detector sensor is has indicator")
GOOD_FLAGS = VALID | _words(
    "- normal measured actual observed complete verified validated checked accepted approved "
    "pass passed estimated imputed interpolated corrected unusual online"
) | {""}  # fmt: skip
BAD_FLAGS = INVALID | _words(
    "err fail failed failure rejected offline outage defect defective broken malfunction no_data "
    "nodata not_counted not_valid fehlt fehlerhaft defekt ausfall ungultig mangler ogiltig"
)
YES, NO = _words("1 true t yes y ja"), _words("0 false f no n nein nei")


def _numbered(*lines: str, first: int) -> dict[str, int]:
    return {word: number for number, line in enumerate(lines, first) for word in line.split()}


MONTHS = _numbered(
    "january jan januar januari janvier janv enero ene gennaio gen janner",
    "february feb februar februari fevrier fevr fev febrero febbraio",
    "march mar marz mrz maerz mars marts maart mrt marzo",
    "april apr avril avr abril abr aprile",
    "may mai maj mei mayo maggio mag",
    "june jun juni juin junio giugno giu",
    "july jul juli juillet juil julio luglio lug",
    "august aug augusti augustus aout agosto ago",
    "september sep sept septembre septiembre settembre set",
    "october oct oktober okt octobre octubre ottobre ott",
    "november nov novembre noviembre",
    "december dec dezember dez desember des decembre diciembre dic dicembre",
    first=1,
)
WEEKDAYS = _numbered(
    "monday mon mo montag mandag man maandag lundi lunes lunedi",
    "tuesday tue tues tu dienstag di tirsdag tisdag dinsdag mardi martes martedi",
    "wednesday wed we mittwoch mi onsdag ons woensdag mercredi miercoles mercoledi",
    "thursday thu thur thurs th donnerstag do torsdag donderdag jeudi jueves giovedi",
    "friday fri fr freitag fredag fre vrijdag vendredi viernes venerdi",
    "saturday sat sa samstag lordag zaterdag samedi sabado sabato",
    "sunday sun su sonntag so sondag zondag dimanche domingo domenica",
    first=0,
)

_PARTS = _WHEN | _ABOUT_WHEN | ABOUT_SERIES | Words().union(*SERIES.values())


def fold(text: str) -> str:
    """Text without the differences that people do not mean: case, spacing, invisible marks."""
    if not text.isascii():
        visible = (char for char in text if unicodedata.category(char) != "Cf")
        text = unicodedata.normalize("NFKC", "".join(visible))
    return " ".join(text.casefold().split())


def unaccented(text: str) -> str:
    """Folded text without accents, as the lists above are written."""
    if text.isascii():
        return fold(text)
    parts = unicodedata.normalize("NFKD", fold(text).replace("ø", "o"))
    return "".join(char for char in parts if not unicodedata.combining(char))


def spaced(name: str) -> str:
    """'lengthKm' and 'Length_km' as 'length km'."""
    return unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name[:200]))


@lru_cache(maxsize=4096)
def words_of(name: str) -> Words:
    """The words and numbers in a name: 'StartTime', 'start_time' and 'STARTTIME' give the same."""
    found = re.findall(r"[^\W\d]+|\d+", spaced(name).replace("up time", "uptime"))
    return Words(part for word in found for part in _parts(word))


def _parts(word: str) -> tuple[str, ...]:
    cuts = ((word[:at], word[at:]) for at in range(3, len(word) - 1) if word not in _PARTS)
    return next(filter(_PARTS.issuperset, cuts), (word,))


def mentions(name: str, kind: Words) -> bool:
    """Whether the name holds a word of this kind."""
    return not kind.isdisjoint(words_of(name))


def is_only(name: str, kind: Words, beside: Words) -> bool:
    """Whether the name holds a word of this kind, and no other words than those `beside`."""
    return mentions(name, kind) and words_of(name) <= kind | beside


def names_when(name: str, kind: Words = _WHEN) -> bool:
    """True for 'Hour of day' and 'hour (1-24)', but not for 'Trucks per hour'."""
    return is_only(name, kind, _WHEN | _ABOUT_WHEN | {"0", "00", "1", "01", "23", "24"})


def names_total(cell: str, kind: Words = TOTAL) -> bool:
    """True for 'Sum' and 'Grand total:', but not for 'Total Depot'."""
    return is_only(cell, kind, _words("grand row column sub"))


def weekday_of(cell: str) -> int:
    """0 for Monday to 6 for Sunday, and -1 for any other text."""
    return WEEKDAYS.get(unaccented(cell).rstrip("."), -1)
