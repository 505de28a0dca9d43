"""The integrity suite: records that contradict each other, or cannot be true."""

from tagdb.quality import integrity_landings, integrity_positions, integrity_reads
from tagdb.quality.evidence import Measure

MEASURES = {
    "read_before_release": Measure(
        integrity_reads.read_before_release, merge=integrity_reads.early_reads_by_cause
    ),
    "multiple_recapture": Measure(integrity_reads.multiple_recapture),
    "duplicate_landing": Measure(integrity_landings.duplicate_landing),
    "mean_weight": Measure(
        integrity_landings.mean_weight, merge=integrity_landings.weights_by_cause
    ),
    "shared_fish": Measure(integrity_landings.shared_fish),
    "clock": Measure(integrity_reads.clock),
    "position": Measure(integrity_positions.position, merge=integrity_positions.places_by_subject),
    "unknown_tag": Measure(integrity_reads.unknown_tag),
}
