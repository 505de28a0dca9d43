import numpy as np
import pytest

from tests.quality.by_hand import check, records


def fish(count, cm=35, age=5, **columns):
    return [{"length_mm": round(10 * cm), "age": age} | columns] * count


def tagged(count, cm=35, **columns):
    return [{"length_mm": round(10 * cm)} | columns] * count


def stock_sample(name, count=150, younger=0, seed=0, **columns):
    """Ages 2 to 8, at 26 cm and 1.5 cm a year, give or take 1.2 cm."""
    rng = np.random.default_rng([seed, *name.encode()])
    ages = rng.integers(2, 9, count)
    lengths = 10 * np.floor(rng.normal(26 + 1.5 * ages, 1.2)).astype(int)
    return [
        {"sample": name, "length_mm": length, "age": age - younger} | columns
        for age, length in zip(ages, lengths, strict=True)
    ]


def subjects(outcome):
    return [finding.subject for finding in outcome.findings]


class TestNoKey:
    def test_releases_with_aged_fish_pass(self):
        outcome = check("alk.no_key", records(releases=tagged(3), samples=fish(1)))
        assert outcome.status == "passed"

    @pytest.mark.parametrize(
        ("given", "why"),
        [
            ({}, "has not been loaded"),
            ({"samples": fish(2, age=None)}, "has no aged fish"),
            ({"samples": fish(2), "exclusions": [{"sample": "R1"}]}, "is excluded"),
        ],
    )
    def test_a_missing_key_is_an_error_that_says_why(self, given, why):
        (finding,) = check("alk.no_key", records(releases=tagged(3), **given)).findings
        assert (finding.severity, finding.subject, finding.year) == ("error", "R1", 2015)
        assert f"{why}, so there is no key for 3 releases of E1" in finding.message
        assert "--experiment E1" in finding.command
        assert not finding.resolved

    def test_it_stays_open_until_every_experiment_is_excluded(self):
        releases = tagged(3) + tagged(2, experiment="E2")
        one = records(releases=releases, exclusions=[{"experiment": "E1"}])
        (finding,) = check("alk.no_key", one).findings
        assert not finding.resolved
        assert "2 releases of E2" in finding.message
        assert "--experiment E2" in finding.command
        both = records(releases=releases, exclusions=[{"experiment": "E1"}, {"experiment": "E2"}])
        assert check("alk.no_key", both).findings[0].resolved

    def test_an_experiment_that_also_has_good_releases_is_not_proposed_for_exclusion(self):
        data = records(releases=tagged(3) + tagged(1, sample="R2"), samples=fish(1))
        (finding,) = check("alk.no_key", data).findings
        assert (finding.subject, finding.command) == ("R2", None)


class TestHole:
    @pytest.mark.parametrize(
        ("in_hole", "severities"), [(2, []), (3, ["warning"]), (20, ["warning"]), (21, ["error"])]
    )
    def test_severity_follows_the_share_of_tagged_fish_in_the_hole(self, in_hole, severities):
        releases = tagged(100 - in_hole) + tagged(in_hole, cm=36)
        outcome = check("alk.hole", records(releases=releases, samples=fish(5)))
        assert [finding.severity for finding in outcome.findings] == severities
        assert outcome.measures["share"].tolist() == [in_hole / 100]

    def test_a_release_sample_is_never_proposed_for_exclusion(self):
        data = records(releases=tagged(1, cm=30), samples=fish(5))
        assert check("alk.hole", data).findings[0].command is None

    def test_a_catch_sample_serves_its_own_measured_fish_and_is_resolved_by_exclusion(self):
        given = {
            "samples": fish(7, sample="C1") + fish(3, cm=38, age=None, sample="C1"),
            "landings": [{}],
        }
        (finding,) = check("alk.hole", records(**given)).findings
        assert "no aged fish at 38 cm, where 3 of its 10 measured fish" in finding.message
        assert "--sample C1" in finding.command
        (after,) = check("alk.hole", records(**given, exclusions=[{"sample": "C1"}])).findings
        assert (after.id, after.resolved) == (finding.id, True)

    def test_a_small_hole_is_no_reason_to_exclude_a_sample(self):
        samples = fish(9, sample="C1") + fish(1, cm=38, age=None, sample="C1")
        (finding,) = check("alk.hole", records(samples=samples, landings=[{}])).findings
        assert (finding.severity, finding.command) == ("warning", None)

    def test_a_borrowed_pool_is_judged_too(self):
        autumn = {"sample": "C2", "caught_on": "2016-09-01"}
        samples = fish(5, **autumn) + fish(5, cm=38, age=None, **autumn)
        outcome = check("alk.hole", records(samples=samples, landings=[{"sample": None}]))
        assert [(f.subject, f.command) for f in outcome.findings] == [("pool of 2016 Q3", None)]

    def test_a_sample_that_serves_nothing_is_not_judged(self):
        samples = fish(1) + fish(9, cm=38, age=None)
        assert check("alk.hole", records(samples=samples)).status == "not evaluated"


@pytest.mark.parametrize(("aged", "status"), [(4, "failed"), (5, "passed")])
def test_a_key_is_thin_when_much_rests_on_under_five_aged_fish(aged, status):
    data = records(releases=tagged(70) + tagged(30, cm=36), samples=fish(50) + fish(aged, cm=36))
    assert check("alk.thin", data).status == status


class TestLengthUnit:
    @staticmethod
    def measured(name, step_mm):
        return [{"sample": name, "length_mm": 300 + step_mm * (n % 7)} for n in range(30)]

    @pytest.mark.parametrize(
        ("step_mm", "said"), [(5, "half centimetres"), (1, "millimetres"), (20, "2 cm")]
    )
    def test_the_sample_with_another_step_is_named(self, step_mm, said):
        samples = self.measured("A", 10) + self.measured("B", 10) + self.measured("C", step_mm)
        (finding,) = check("alk.length_unit", records(samples=samples)).findings
        assert finding.subject == "C"
        assert f"steps of {said}; most are in whole centimetres" in finding.message

    def test_half_centimetres_everywhere_pass(self):
        samples = self.measured("A", 5) + self.measured("B", 5)
        assert check("alk.length_unit", records(samples=samples)).status == "passed"

    def test_tagged_fish_are_judged_by_experiment(self):
        data = records(samples=self.measured("R1", 10), releases=self.measured("R1", 5))
        assert subjects(check("alk.length_unit", data)) == ["E1"]


@pytest.mark.parametrize(
    ("tagged_cm", "status"), [(36.5, "passed"), (36.6, "failed"), (33.4, "failed")]
)
def test_key_and_tagged_fish_may_differ_by_a_centimetre_and_a_half(tagged_cm, status):
    data = records(releases=tagged(4, cm=tagged_cm), samples=fish(4) + fish(9, cm=20, age=None))
    assert check("alk.length_mismatch", data).status == status


class TestDisagreement:
    @staticmethod
    def year(**younger):
        names = ("NO1", "NO2", "NO3", "GB1", "GB2", "IS1", "IS2")
        return [
            row
            for name in names
            for row in stock_sample(name, younger=younger.get(name, 0), nation=name[:2])
        ]

    def test_samples_of_one_stock_pass(self):
        outcome = check("alk.disagreement", records(samples=self.year()))
        assert (outcome.status, outcome.checked) == ("passed", 7 + 3)

    def test_one_wrong_sample_blames_neither_its_nation_nor_the_others(self):
        outcome = check("alk.disagreement", records(samples=self.year(GB1=2)))
        (finding,) = outcome.findings
        assert (finding.subject, finding.year) == ("GB1", 2015)
        assert "younger than" in finding.message
        shift = outcome.measures.set_index("subject")["shift"]["GB1"]
        assert shift == pytest.approx(-2, abs=0.2)

    def test_a_nation_that_reads_young_is_one_finding(self):
        outcome = check("alk.disagreement", records(samples=self.year(GB1=1, GB2=1)))
        assert subjects(outcome) == ["GB"]

    def test_two_wrong_samples_are_both_found(self):
        outcome = check("alk.disagreement", records(samples=self.year(GB1=1, IS2=-1)))
        assert sorted(subjects(outcome)) == ["GB1", "IS2"]

    def test_of_two_samples_that_differ_the_smaller_is_named(self):
        samples = stock_sample("large", 300, younger=1) + stock_sample("small", 80)
        assert subjects(check("alk.disagreement", records(samples=samples))) == ["small"]

    def test_a_significant_difference_under_half_a_year_passes(self):
        samples = stock_sample("A", 3000) + stock_sample("B", 1400)
        samples += stock_sample("B", 600, younger=1, seed=1)
        outcome = check("alk.disagreement", records(samples=samples))
        assert outcome.measures["p_value"].max() < 1e-6
        assert outcome.status == "passed"

    def test_growth_between_seasons_is_allowed_for(self):
        spring = stock_sample("spring", 400, caught_on="2015-02-01")
        autumn = stock_sample("autumn", 300, younger=1, caught_on="2015-11-15")
        assert check("alk.disagreement", records(samples=spring + autumn)).status == "passed"

    def test_other_years_are_no_standard(self):
        samples = stock_sample("A") + stock_sample("B", younger=2, caught_on="2016-05-15")
        assert check("alk.disagreement", records(samples=samples)).status == "not evaluated"

    def test_excluding_the_sample_resolves_its_finding(self):
        data = records(samples=self.year(GB1=2), exclusions=[{"sample": "GB1"}])
        (finding,) = check("alk.disagreement", data).findings
        assert (finding.subject, finding.resolved) == ("GB1", True)


class TestOutlier:
    def test_ordinary_fish_pass(self):
        assert check("alk.outlier", records(samples=stock_sample("R1", 500))).status == "passed"

    def test_a_samples_implausible_fish_are_one_finding(self):
        odd = fish(1, cm=27, age=8, fish="X") + fish(1, cm=39, age=2, fish="Y")
        (finding,) = check("alk.outlier", records(samples=stock_sample("R1", 500) + odd)).findings
        assert finding.subject == "R1"
        assert "fish X (age 8 at 27 cm)" in finding.message
        assert "fish Y (age 2 at 39 cm)" in finding.message

    def test_fish_beyond_the_known_ages_may_be_beyond_the_known_lengths(self):
        rare = fish(1, cm=12, age=0) + fish(1, cm=47, age=15) + fish(1, 45, 5, plus_group=True)
        data = records(samples=stock_sample("R1", 500) + rare)
        assert check("alk.outlier", data).status == "passed"

    @pytest.mark.parametrize(
        ("age", "said"), [(2, "-1 years old at release"), (4, "age 1 at 38 cm"), (11, None)]
    )
    def test_a_recaptured_fish_is_judged_by_its_age_at_release(self, age, said):
        data = records(
            samples=stock_sample("R1", 500),
            releases=tagged(1, cm=38),
            landings=[{"day": "2018-09-01"}],
            recaptures=[{"tag": "T0", "landing": "L0", "age": age}],
        )
        findings = check("alk.outlier", data).findings
        assert [(f.subject, f.year, said in f.message) for f in findings] == (
            [("T0", 2018, True)] if said else []
        )


class TestReaderAgreement:
    @staticmethod
    def exchange(**errors):
        """A hundred otoliths of ages 3 to 7; each reader's errors repeat through them."""
        return records(
            age_readings=[
                {"fish": f"F{n}", "reader": reader, "age": 3 + n // 20 + error[n % len(error)]}
                for reader, error in errors.items()
                for n in range(100)
            ]
        )

    def test_a_few_errors_both_ways_pass(self):
        outcome = check("alk.reader_agreement", self.exchange(A=[0], B=[1, -1] + [0] * 8))
        assert outcome.status == "passed"
        assert outcome.measures["agreement"].tolist() == [0.8]

    def test_a_reader_at_odds_with_two_others_is_one_finding(self):
        data = self.exchange(A=[0], B=[-1, 0, 0, 0], C=[0])
        (finding,) = check("alk.reader_agreement", data).findings
        assert finding.subject == "B"
        assert "agree in 75%" in finding.message
        assert "reads 0.25 years older" in finding.message

    def test_wide_scatter_without_bias_is_found(self):
        outcome = check("alk.reader_agreement", self.exchange(A=[0], B=[2, -2, 0, 0]))
        assert subjects(outcome) == ["A and B"]

    def test_one_reader_cannot_be_judged(self):
        assert check("alk.reader_agreement", self.exchange(A=[0])).status == "not evaluated"
