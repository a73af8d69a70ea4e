"""What the words in a header mean, in the languages of the portals. Patterns apply to `plain` text."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case without accents, and with `camelCase` and `snake_case` as separate words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:300]).replace("_", " ")
    spaced = re.sub(r"(?:k|\b[KMG]) (?=W(?:[Hh]|\b))", lambda prefix: " " + prefix[0][0], spaced)  # keep kWh whole
    letters = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(letters.casefold().replace("ø", "o").replace("æ", "ae").replace("ł", "l").split())


class Words:
    """`text in words` holds if it has one of the `whole` words, or one of the `parts` within any word."""

    def __init__(self, whole: str, parts: str = "") -> None:
        patterns = [rf"(?<![a-z])(?:{'|'.join(whole.split())})(?![a-z])", *parts.split()]
        self._pattern = re.compile("|".join(patterns))

    def __contains__(self, text: str) -> bool:
        return self._pattern.search(plain(text)) is not None


START = Words(
    "from fra fran von ab van vanaf od desde da dal dalle debut inicio inizio algus nuo kezdete",
    r"\bstart \bbegin \balku \balka \banfang \bpoczat (?:intervall?|period|zeit)(?:start|beginn)",
)
END = Words(
    "to until till til tom bis tot do hasta al alle fin fine fim end ending ends ended ende stop lopp iki vege",
    r"\bend(?:time|date|zeit|datum) \beind \bslut \bloppu \bpaatty \bkon(?:ie|e)c (?:intervall?|period|zeit)ende?\b",
)
PAPERWORK = Words(
    "created updated modified revision received published exported inserted", r"registrer registrat erstellt"
)
HOUR = Words("h hr he hour hours hora ora heure uur stunde timme time tunti godzina godz hodina ure ura saat tund час")
PERIOD = Words("period periode periodo interval intervall slot quarter kwartier hh sp isp", "時刻 コマ")
YEAR = Words("year jahr ar jaar annee ano anno vuosi rok")
MONTH = Words("month monat manad maned maand mois mes mese kuukausi")
DAY = Words("day tag dag jour dia giorno paiva")
MINUTE = Words("minute minutes minut minuto minuut")
CLOCK = Words("time date timestamp epoch unix utc datetime datum zeit tid start end from to")
DURATION = Words("duration length resolution dauer duree pas step", "resolu")
NO_READING = Words(
    "id ids no nr number nummer numero num ean gsrn mpan mprn nmi cups prm pod esiid code serial account "
    "year month week weekday flag dst version sequence status quality kvalitet qualitat laatu unnamed "
    "latitude longitude lat lon lng",
    r"^#$ ^(?:meter|day|minute|row|channel|tariff?|register)$ identif nummer tunnus status",
)
REGISTER = Words(
    "index cumulative cumulated accumulated cumul counter odometer totalizer",
    r"zahlerstand zaehlerstand meterstand tellerstand stallning m[a]+lerstand mittarilukema kumul ackumul akkumul "
    r"acumulad 1\.8\.[0-2] 2\.8\.[0-2]",
)
READING = Words("reading readings register stand lectura lettura")
ENERGY = Words(
    "energy energie energi energia energija consumption usage use used", "verbrauch bruk verbruik consom consum"
)
PRICE = Words(
    "prix precio preco prezzo cena ceny hind lmp rrp", r"price preis pris(?:er|et)?\b prijs hinta \bspot unit.rate"
)
COST = Words(
    "cost costs charges tax vat fee coste costo cout montant bedrag belopp betrag",
    r"kost kustann standing.charge \(p\)",
)
EXPORT = Words(
    "export exported generation production surplus out outflow sold sell received reverse fed",
    r"inje[ck] einspeis teruglever produ[ck]t produks inmatning tuotanto oddan immess vertid returned "
    r"(?<![\d.])2\.[89]\.\d",
)
TOTAL = Words(
    "total totals totalt totaal totale sum summa summe suma somme gesamt average mean max min maximum minimum "
    "subtotal yhteensa razem celkem"
)
UNIT = Words("unit units uom unite unidad unita", "einheit enhet uhik enhed eenheid yksik jednost")
MEASURE = Words("magnitude magnitud measurement measurand quantity grandeur")
AMOUNT = Words("value amount total sum")
RATING = Words("capacity peak max rated installed contract contracted subscribed")
MULTIPLIER = Words("multiplier multiplikator wandlerfaktor", r"^(?:meter.|scal\w+.)?(?:fa[ck]tor|scale|constant)$")
READ_ON = Words("read", "reading ablese opname avlas avles aflaes releve")
COLUMNS = Words("columns cols fields header headers names labels keys")
CODE = Words("key ref", r"[a-z](?:id|code|key|ref|nr)$")
CONSUMPTION = Words("consumption usage use used import offtake", "verbrauch bruk verbruik consom consum kulutus afname")
RATE = Words(
    "day night peak offpeak onpeak shoulder standard high low normal rate tariff tarif tarief ht nt hp hc [tpf][1-6] "
    "tag nacht dag natt nat dal piek normaal jour nuit creuses pleines punta llano valle paiva yo",
    r"(?:hoch|nieder|neben|dag|nacht|natt?)tari [12]\.[89]\.[1-4]",
)
QUALITY = Words("quality kvalitet qualitat qualite calidad laatu tila flag nature metodo", "status kwaliteit")
_MISSING = "missing invalid unavailable saknas saknad mangler manglende fehlt ungultig absent absente ausente brak"
_MISSING_PARTS = (
    r"\bpuuttu \bfehlend \bmanquant \bontbre \bmancant \bno.(?:data|reading|value) \bnot.available "
    r"\bkeine?.(?:daten|\w*wert) \bgeen.(?:data|gegevens) \bingen.data \bsin.dato \bei.tieto"
)
_ESTIMATED = "calculated substitute substituted interpolated provisional forecast beraknad beregnet berechnet"
_ESTIMATED_PARTS = r"\bestim \bstimat \barvio \bgeschat ersatzwert \buppskatt \banslat \bszacow \bstipul"
MISSING = Words(_MISSING, _MISSING_PARTS)
ESTIMATED = Words(_ESTIMATED, _ESTIMATED_PARTS)
VALID = Words("valid gultig")
FLAG = Words("valid gultig", r"^(?:is.)?(?:missing|invalid|estimated?|interpolated|substituted?)\??$")
