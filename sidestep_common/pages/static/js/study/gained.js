// Differences tell nothing of the objective's level, but a model of them knows the change since the start.

/** The study, with that change as its `course`. In Elo, more is better whatever the direction. */
export function withGain(study, insights) {
  if (!insights?.course) return study;
  const { course, elo } = insights;
  const shown = (values) => values.filter((_, i) => course.seq[i] > study.after && course.seq[i] <= study.entries);
  return {
    ...study,
    relative: true,
    elo,
    direction: elo ? "maximize" : study.direction,
    course: { seq: shown(course.seq), mean: shown(course.mean), standard_error: shown(course.standard_error) },
  };
}
