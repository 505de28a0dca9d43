"""Species, by the names and codes that survey databases give them."""

from dataclasses import dataclass

# English name, scientific name, WoRMS AphiaID, ITIS TSN, FAO code, Norwegian name, others.
_KNOWN = (
    ("mackerel", "scomber scombrus", "127023", "172414", "mac", "makrell", "8850030302"),
    ("horse mackerel", "trachurus trachurus", "126822", "168588", "hom", "taggmakrell"),
    ("herring", "clupea harengus", "126417", "161722", "her", "sild"),
    ("sprat", "sprattus sprattus", "126425", "161789", "spr", "brisling"),
    ("blue whiting", "micromesistius poutassou", "126439", "164774", "whb", "kolmule"),
    ("capelin", "mallotus villosus", "126735", "162035", "cap", "lodde"),
    ("cod", "gadus morhua", "126436", "164712", "torsk"),
    ("haddock", "melanogrammus aeglefinus", "126437", "164744", "had", "hyse"),
    ("whiting", "merlangius merlangus", "126438", "164758", "whg", "hvitting"),
    ("saithe", "pollachius virens", "126441", "164727", "pok", "sei"),
)


@dataclass(frozen=True)
class Species:
    """A species' name, and every spelling of it in lower case."""

    name: str
    spellings: frozenset[str]

    def is_among(self, *labels: str) -> bool:
        """Whether any of a record's names or codes stands for this species."""
        return any(label.casefold() in self.spellings for label in labels)

    def sample_name(self, *parts: str) -> str:
        """A sample's name, which for any species but mackerel says the species too."""
        suffix = [] if self.name == "mackerel" else [self.name.replace(" ", "-")]
        return "-".join([*filter(None, parts), *suffix])


def species_named(text: str | None) -> Species:
    """The species that a name or code stands for; mackerel if none is given.

    One that is not listed here matches only where a file spells it the same.
    """
    spelling = " ".join((text or "mackerel").replace("_", " ").replace("-", " ").casefold().split())
    names = next((names for names in _KNOWN if spelling in names), (spelling,))
    return Species(names[0], frozenset(names))
