// The methods that a program's draws use. Their names and summaries come from the API, and the console knows none.

import { useExercise } from "../exercise/state.js";
import { html } from "../preact.js";
import { Facts } from "./panels.js";

const USES = { allocation: "In force", proposal: "Proposed", deadline: "At the deadline" };

export const methodName = (name, guarantee) => (guarantee ? `${name}, with the guarantee` : name);

/** The one that the next draw is likeliest to use; undefined until the manager or an exercise has named one. */
export function useExpectedMethod(status) {
  const exercise = useExercise();
  const { deadline, proposal, allocation } = status?.methods ?? {};
  return deadline ?? proposal ?? allocation ?? exercise?.method;
}

/** Whether a method has premium slots. The default one has. */
export const usesPolicy = (method) => method?.uses_policy ?? true;

export function MethodsInUse({ status: { methods } }) {
  const fact = ([use, label]) => [label, methods[use] && methodName(methods[use].name, methods[use].guarantee)];
  return methods && html`<${Facts} items=${Object.entries(USES).map(fact)} />`;
}
