// Where a carrier picks a policy, orders its flights, sees the odds, and submits.

import { act, ask, path } from "../api.js";
import { counted, lookup } from "../figures.js";
import { loadOutside } from "../flights.js";
import { useAction, usePoll } from "../live.js";
import { Switch } from "../parts/forms.js";
import { expectedMethod, usesPolicy } from "../parts/methods.js";
import { Empty, Notice, Panel, Refused } from "../parts/panels.js";
import { html, useMemo, useRef } from "../preact.js";
import { DraftTable } from "./draft-table.js";
import { draftOf, orderOf, rowsOf, unseenRows, uploaded, without, withoutRows } from "./draft.js";
import { OnePrice, Policies } from "./policies.js";

const BASES = [
  ["ranking", "My ranking"],
  ["costs", "Cost of delay"],
];
const HINTS = {
  ranking: "Drag a handle, or focus it and press the arrow keys. A flight takes no slot outside its limits.",
  costs:
    "A flight takes no slot past its longest delay; those with none come last. " +
    "The curve 30:0 30:500 90:2000 jumps by 500 after 30 minutes.",
};

export function Preferences({ program, edited, onEdit, onReceipt }) {
  if (program.status.plan && program.flights.length)
    return html`<${Editor} program=${program} edited=${edited} onEdit=${onEdit} onReceipt=${onReceipt} />`;
  const title = program.status.plan ? "No flights of yours" : "No program is open";
  return html`
    <div class="panel fill">
      <${Empty} title=${title}>You can set preferences once you have flights in a program.<//>
    </div>
  `;
}

function Editor({ program, edited, onEdit, onReceipt }) {
  const { route, flights, carrier, submission, status } = program;
  const { run, busy, blocked, refusal, dismiss } = useAction();
  const submitted = useMemo(() => draftOf(submission, flights), [submission, flights]);
  const draft = edited ?? submitted;
  const rows = useMemo(() => rowsOf(draft, flights), [draft, flights]);
  const { order, fault } = useMemo(() => orderOf(rows), [rows]);
  const method = expectedMethod(status);
  const odds = useOdds(program, order, method);
  const picker = useRef();
  const unseen = withoutRows(draft, rows);
  const keepsUnseen = draft.basis === "costs" && unseen.size > 0;

  function edit(next) {
    if (refusal) dismiss();
    onEdit(next);
  }
  async function submit() {
    const sent = await run(async () => {
      // The API refuses a flight that has left the list.
      const kept = keepsUnseen ? unseenRows(draft, rows, [...flights, ...(await loadOutside(route))]) : [];
      const whole = orderOf([...rows, ...kept]);
      if (whole.fault) throw new Error(whole.fault);
      const preferences = { policy: draft.policy, ...whole.order };
      onReceipt(await act("PUT", route + path`/preferences/${carrier}`, preferences), preferences);
      return status.stage === "allocated"
        ? "Submitted. It counts from the next revision or compression."
        : "Submitted.";
    });
    // What was typed while the answer was on its way is a new draft.
    if (sent) onEdit((latest) => (latest === draft ? null : latest));
  }
  function upload({ target }) {
    const [file] = target.files;
    if (!file) return;
    run(async () => {
      const read = draftOf(await ask(`${route}/drafts`, file).finally(() => (target.value = "")), flights);
      // A file that names no policy is read as `volume`, which must not undo the carrier's choice.
      const namesPolicy = read.policy !== "volume" || /policy/i.test((await file.text()).replaceAll("\0", ""));
      onEdit(uploaded(namesPolicy ? read : { ...read, policy: draft.policy }, draft));
      return `${file.name} is now your draft. Look it over, then submit.`;
    });
  }
  const loadTrueCosts = () => edit({ ...draftOf(program.trueCosts, flights), policy: draft.policy, ranking: draft.ranking });
  const tools = html`
    <${Switch} label="Order by" options=${BASES} value=${draft.basis} onValue=${(basis) => edit({ ...draft, basis })} />
    ${keepsUnseen && html`<button onClick=${() => edit(without(draft, unseen))}>Drop the unseen</button>`}
    ${program.trueCosts && html`<button onClick=${loadTrueCosts}>Load my true costs</button>`}
    <input ref=${picker} type="file" accept=".csv,.tsv,.txt" hidden onChange=${upload} />
    <button disabled=${blocked} onClick=${() => picker.current.click()}>Upload CSV…</button>
    <button disabled=${!edited} onClick=${() => edit(null)}>Discard</button>
    <button class="primary" aria-busy=${busy} disabled=${blocked} onClick=${submit}>Submit</button>
  `;
  const elsewhere = `${counted(unseen.size, "flight")} cancelled or outside the program`;
  const routed = draft.basis === "ranking" && [...draft.priced.values()].filter(({ options }) => options).length;
  return html`
    <${usesPolicy(method) ? Policies : OnePrice}
      method=${method}
      odds=${odds}
      chosen=${draft.policy}
      onPolicy=${(policy) => edit({ ...draft, policy })}
    />
    <${Refused} error=${refusal} />
    ${routed > 0 && html`
      <${Notice} tone="caution" title="A ranking has no route options">
        Submit it, and ${counted(routed, "flight")} will be left with only the filed route. To keep the options, order
        by cost of delay.
      <//>
    `}
    <${Panel}
      title="Your draft"
      note=${unseen.size > 0 && (keepsUnseen ? `keeps, unseen, ${elsewhere}` : `leaves out ${elsewhere}`)}
      tools=${tools}
      fill
    >
      <${DraftTable}
        draft=${draft}
        rows=${rows}
        plan=${status.plan}
        odds=${odds}
        byPolicy=${usesPolicy(method)}
        onEdit=${edit}
      />
      <footer class="quiet">
        ${fault ? html`<p class="bad" role="status">${fault}.</p>` : html`<p>${HINTS[draft.basis]}</p>`}
        <p>${odds.note}</p>
      </footer>
    <//>
  `;
}

function basisOf({ method, runs }, expected) {
  const basis = `Odds are from ${runs} fresh draws by ${method} in which nobody else submits.`;
  if (expected && expected.name !== method) return `${basis} They may be far from those under ${expected.name}.`;
  return expected?.guarantee ? `${basis} They leave out the guarantee.` : basis;
}

/** Asks once the typing has paused, and again now and then as the flight list moves on. */
function useOdds({ route, status, flights }, order, expected) {
  const key = useMemo(() => JSON.stringify([order, status.plan, flights.length, expected?.name]), [order, status]);
  async function load(last) {
    if (!order) return last;
    const { method, runs, policies } = await ask(`${route}/what-if`, order);
    const read = ([policy, { flights, ...totals }]) => [policy, { flights: lookup(flights), ...totals }];
    return { method, runs, ...Object.fromEntries(Object.entries(policies).map(read)) };
  }
  const { value, error, current } = usePoll(key, load, { after: 0.5, every: 30 });
  const settled = value && basisOf(value, expected);
  const note = error
    ? `No odds: ${error.message}.`
    : !order
      ? ""
      : current && settled
        ? settled
        : "Working out the odds…";
  return { ...value, stale: !current || Boolean(error), note };
}
