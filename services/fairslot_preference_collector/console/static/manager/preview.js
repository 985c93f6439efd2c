// What the plan being edited, or the one that waits, would do to the flights. Nobody else hears of it.

import { ask } from "../api.js";
import { sentence, whole } from "../figures.js";
import { usePoll } from "../live.js";
import { expectedMethod } from "../parts/methods.js";
import { Facts } from "../parts/panels.js";
import { html } from "../preact.js";
import { fieldsOf, planOf } from "./plan.js";

const EFFECTS = { moved: "Move in time", rerouted: "Change route", around: "Go around", back: "Come back" };

/** `value` is the API's preview, with its `plan`. It is for programs with several FCAs or a map. */
export function usePreview(program, edits) {
  const status = program?.status;
  const edited = Object.keys(edits).length > 0;
  const plan = edited ? planOf({ ...fieldsOf(program), ...edits }).plan : status?.plan_pending && status.plan;
  const wanted = Boolean(plan && status.issued_at && (plan.fcas || status.plan?.geography));
  const { name: method, guarantee } = (wanted && status.stage !== "allocated" && expectedMethod(status)) || {};
  const draft = wanted && { plan: { ...plan, geography: undefined }, trigger: { method, guarantee } };
  const load = async () => (draft ? { plan, ...(await ask(`${program.route}/previews`, draft)) } : undefined);
  const { value, error, current } = usePoll(JSON.stringify([draft, status?.stage]), load, { after: 0.4, every: 5 });
  return { wanted, error, current, value: wanted && !error ? value : undefined };
}

export function Preview({ preview: { wanted, value, error, current } }) {
  if (!wanted) return null;
  const basis =
    value?.reason === "revision"
      ? "Flights, if you revised now."
      : `Flights, against their filed routes, in one trial draw by ${value?.allocation.method}.`;
  const count = ([effect, label]) => [label, whole(value.effects[effect]?.length ?? 0)];
  return html`
    <section class="why" aria-label="Preview" aria-busy=${!current && !error}>
      <h3>What this would do</h3>
      <div aria-live="polite">
        ${error
          ? html`<p>No preview. ${sentence(error.message)}</p>`
          : value && html`<${Facts} items=${Object.entries(EFFECTS).map(count)} />`}
      </div>
      ${!error && html`<small class="quiet">${current && value ? basis : "Working it out…"}</small>`}
    </section>
  `;
}
