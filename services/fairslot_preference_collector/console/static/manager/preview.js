// What an action, or the plan being edited, would do to the flights. Nobody else hears of it.

import { ask } from "../api.js";
import { sentence, sum, whole } from "../figures.js";
import { usePoll } from "../live.js";
import { useExpectedMethod } from "../parts/methods.js";
import { Facts } from "../parts/panels.js";
import { html } from "../preact.js";
import { ms } from "../time.js";
import { SideBySide } from "./measures.js";
import { changedTerms, fieldsOf, planOf } from "./plan.js";

/**
 * Of setting the `plan` and allocating by the `trigger`, or with no trigger of compressing. `value` is the API's
 * preview, with its `plan`. It is `settled` once that, or a refusal, has come for this very question.
 */
export function usePreview(program, question, timing = { every: 5 }) {
  const { plan, trigger } = question || {};
  const route = trigger ? "previews" : "previews/compression";
  const body = trigger && { plan: { ...plan, geography: undefined }, trigger };
  const key = JSON.stringify([Boolean(question), body, program?.status.stage]);
  const load = async () => (question ? { plan, ...(await ask(`${program.route}/${route}`, body)) } : undefined);
  const { value, error, current } = usePoll(key, load, timing);
  const wanted = Boolean(question);
  return { wanted, error, settled: current || Boolean(error), value: wanted && !error ? value : undefined };
}

/** Of the plan being edited, or the one that waits. Before the first draw, only routes make a trial worth seeing. */
export function usePlanPreview(program, edits) {
  const status = program?.status;
  const edited = Object.keys(edits).length > 0;
  const plan = edited ? planOf({ ...fieldsOf(program), ...edits }).plan : status?.plan_pending && status.plan;
  const allocated = status?.stage === "allocated";
  const wanted = plan && status.issued_at && (allocated || plan.fcas || status.plan?.geography);
  const expected = useExpectedMethod(status);
  const { name: method, guarantee } = (!allocated && expected) || {};
  return usePreview(program, wanted && { plan, trigger: { method, guarantee } }, { after: 0.4, every: 5 });
}

/** How many flights have each fate. None has two. */
function fates({ plan, reason, changes, effects: { moved = [], rerouted = [], around = [], back = [] } }) {
  const [retimed, without] = [new Set(moved), new Set(around)];
  const count = (test) => changes.filter(test).length;
  const earlier = count(({ flight, before, after }) => retimed.has(flight) && before && ms(after) < ms(before));
  const released = count(({ flight, before, after }) => before && !after && !without.has(flight));
  const routes = plan.fcas || plan.geography || rerouted.length > 0 ? [["Change route", rerouted.length]] : [];
  if (reason === "allocation") return [["Wait for a slot", moved.length], ...routes, ["Get no slot", around.length]];
  return [
    ["Move earlier", earlier],
    ["Move later", moved.length - earlier],
    ...routes,
    ["Lose their slot", around.length],
    ["Gain a slot", back.length],
    ...(released ? [["Leave the program", released]] : []),
  ];
}

function basisOf({ reason, allocation: { method } }) {
  if (reason === "allocation") return `Against the flights as filed, in one trial draw by ${method}.`;
  if (reason === "redraw") return `In one trial draw by ${method}. The real one has another seed.`;
  return `If you ${reason === "revision" ? "revised" : "compressed"} now.`;
}

/** Given the `program`, it also tells which terms change, and how the flights fare before and after. */
export function Preview({ preview: { wanted, value, error, settled }, program }) {
  if (!wanted) return null;
  return html`
    <section class="why preview" aria-label="Preview" aria-busy=${!settled}>
      <h3>What this would do</h3>
      <div aria-live="polite">
        ${error ? html`<p>No preview. ${sentence(error.message)}</p>` : value && html`<${Effects} ...${value} />`}
      </div>
      ${value && program && html`
        <${SideBySide} label="Before and after" sides=${[["Now", program.allocation], ["After", value.allocation]]} />
      `}
      ${!error && html`<small class="quiet">${settled && value ? basisOf(value) : "Working it out…"}</small>`}
    </section>
  `;
}

function Effects(preview) {
  const { plan, plan_in_force: before, reason, allocation } = preview;
  const counts = fates(preview);
  const changed = sum(counts, ([, count]) => count);
  const released = counts.find(([fate]) => fate === "Leave the program")?.[1] ?? 0;
  const all = allocation.assignments.length + allocation.unassigned.length + released;
  const terms = before && reason !== "compression" ? changedTerms(before, plan) : [];
  return html`
    ${terms.map(([term, was, now]) => html`<p>${term}: from ${was} to <b>${now}</b></p>`)}
    <p><b>${whole(changed)} of ${whole(all)}</b> flights would change.</p>
    <${Facts} items=${counts.map(([fate, count]) => [fate, whole(count)])} />
  `;
}
