// The exercise that this page is a part of, if any.

/** Null outside an exercise. A carrier's `costs` are its true ones, in the form of a submission. */
export const useExercise = () => null;
