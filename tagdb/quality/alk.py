"""The alk suite: whether the age-length keys can carry the fish that are spread by them."""

from tagdb.quality import alk_ages, alk_disagreement, alk_keys
from tagdb.quality.evidence import Measure

MEASURES = {
    "no_key": Measure(alk_keys.no_key),
    "hole": Measure(alk_keys.hole),
    "thin": Measure(alk_keys.thin),
    "length_unit": Measure(alk_keys.length_unit),
    "length_mismatch": Measure(alk_keys.length_mismatch),
    "disagreement": Measure(alk_disagreement.disagreement),
    "outlier": Measure(alk_ages.outlier, merge=alk_ages.outliers_by_sample),
    "reader_agreement": Measure(alk_ages.reader_agreement, merge=alk_ages.pairs_by_reader),
}
