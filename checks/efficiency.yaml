# Did the detectors find the tags that passed them? docs/checks.md is generated from these files.

efficiency.conveyor_gap:
  finds: >-
    Landings during which the factory's conveyor tag was silent or erratic. A landing with only a
    date is judged on silence alone. Years before the tag's first read are not evaluated.
  matters: >-
    Fish that pass a dead antenna count as scanned but give no recaptures, so tags seem rarer and
    the stock larger.
  title: "{subject}, {period}"
  message: >-
    The conveyor tag was {state} during {landings:n landing} ({tonnes:,.0f} t), with
    {found:n recapture} where the other factories imply {expected:.1f}.
  remedy: >-
    Load the reader's log for those days if it is missing; otherwise exclude the period. If
    recaptures came in as usual, only the tag was out of order: accept the finding.
  exclude: {factory: factory, first_day: first_day, last_day: last_day}
  exclude_reason: conveyor tag silent or erratic
  facts: [first_day, last_day, landings, tonnes, reads, found]
  parameters:
    fewest_reads:
      value: 10
      reason: A landing in which the tag would pass less often than this is too short to judge.
  expectations:
    silent:
      column: heard
      min_value: 0.5
      unless: {column: chance, min_value: 0.01}
      severity: error
      reason: >-
        The tag's reads an hour, as a share of the upper quartile of that year's landings. Breaks
        and missed passes do not take away half. Where the tag passes seldom, so few reads must also
        be beyond chance.
    patchy:
      column: heard
      min_value: 0.7
      unless: {column: chance, min_value: 0.01}
      severity: warning
      reason: >-
        The level at which a tested efficiency is unusable. It is only a warning, since a long stop
        of the belt looks the same.

efficiency.low:
  finds: >-
    A factory-year whose tests found too few of their tags. Tests in an excluded period do not count
    against the rest of the year.
  matters: A detector that finds 70% of tags makes the stock seem 43% larger from that factory.
  message: >-
    {tests:n test} found {tags_detected} of {tags_used} tags: {efficiency:.1%} (95% interval
    {lower:.0%} to {upper:.0%}).
  remedy: >-
    Exclude the factory's year, or only the period of the fault if its dates are known. If the
    table is scaled by efficiency, accept the finding instead.
  exclude: {factory: factory, first_day: first_day, last_day: last_day}
  exclude_reason: low tested efficiency
  facts: [tags_used, tags_detected]
  explained_by: {efficiency.drop: [factory, year]}
  expectations:
    unusable:
      column: efficiency
      min_value: 0.7
      severity: error
      reason: >-
        In the factory tests of 2018, each of the six factories below it was one that the review
        marked for antenna problems.
    weak:
      column: efficiency
      min_value: 0.9
      severity: warning
      exclude: false
      remedy: Have the antenna tuned, and test it again.
      reason: The sound mackerel factories averaged 93% in those tests.

efficiency.drop:
  finds: A fall from the earlier to the later tests of a factory's calendar year.
  matters: A good average can hide an antenna that failed part of the way through the season.
  message: >-
    The tests fell from {before:.0%} ({found_before} of {used_before} tags) to {after:.0%}
    ({found_after} of {used_after}) in the period {between}.
  remedy: >-
    Ask the factory what changed then. Exclude the landings since the last good test, up to the
    repair if there was one.
  exclude: {factory: factory, first_day: first_day, last_day: last_day}
  exclude_reason: efficiency fell during the season
  facts: [used_before, found_before, used_after, found_after]
  expectations:
    fall:
      column: fall
      max_value: 0.15
      unless: {column: p_value, min_value: 0.05}
      severity: warning
      reason: >-
        A smaller fall leaves a sound antenna near 80% or better. Tests of ten tags vary that much
        by chance, so the fall must also be significant.

efficiency.untested:
  finds: A factory-year with landings and no efficiency test, or with too few tags to tell.
  matters: Without a test or a conveyor tag, only a large fault would ever show.
  message: >-
    {landings:n landing} ({tonnes:,.0f} t) passed a detector that was tested with only
    {tags_used:n tag}.
  remedy: Load the year's tests, or have some made. For a past year, accept the finding.
  facts: [tags_used, landings, tonnes]
  explained_by: {efficiency.low: [factory, year]}
  expectations:
    no_test:
      column: tags_used
      min_value: 1
      severity: warning
      message: "{landings:n landing} ({tonnes:,.0f} t) passed a detector that was not tested that year."
      reason: Every year needs its own test, since antennas are moved and retuned between seasons.
    too_few:
      column: tags_used
      min_value: 30
      severity: warning
      reason: With 30 tags, a result of 90% has an exact interval that stays above 70%.

efficiency.recapture_rate:
  finds: >-
    A factory-year with far fewer recaptures than the other factories imply for the year classes
    that it scanned. What its tests and conveyor tag already show is allowed for.
  matters: >-
    An antenna can pass its tests and fail in production, when motors make noise or fish bypass it.
  message: >-
    {found:n recapture} in {landings:n landing}, where the other factories imply {expected:.1f}:
    {ratio:.0%} of their rate.
  remedy: >-
    Check that all the reads are loaded and that the landings did pass the antenna. If so, exclude
    the year, unless table.mixing shows that the factory's fish simply carried fewer tags.
  exclude: {factory: factory, first_day: first_day, last_day: last_day}
  exclude_reason: far fewer recaptures than other factories
  facts: [found, landings]
  parameters:
    fewest_expected:
      value: 5
      reason: With fewer recaptures expected, even none at all could be chance.
  expectations:
    shortfall:
      column: ratio
      min_value: 0.7
      unless: {column: p_value, min_value: 0.05}
      severity: warning
      reason: The same 70% at which a tested efficiency is unusable, and beyond chance.
