// Where a carrier picks a policy, orders its flights, sees the odds, and submits.

import { act, ask, path } from "../api.js";
import { counted } from "../figures.js";
import { loadOutside } from "../flights.js";
import { useAction } from "../live.js";
import { Dialog, Switch } from "../parts/forms.js";
import { useExpectedMethod, usesPolicy } from "../parts/methods.js";
import { Empty, Notice, Panel, Refused } from "../parts/panels.js";
import { html, useMemo, useRef, useState } from "../preact.js";
import { DraftTable } from "./draft-table.js";
import { draftOf, erasedBy, orderOf, rowsOf, unseenRows, uploaded, without, withoutRows } from "./draft.js";
import { useOdds } from "./odds.js";
import { IdlePolicy, Policies } from "./policies.js";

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

export function Preferences({ program, kept, onReceipt }) {
  if (program.status.plan && program.flights.length)
    return html`<${Editor} program=${program} kept=${kept} onReceipt=${onReceipt} />`;
  const title = program.status.plan ? "No flights of yours" : "No program is open";
  return html`
    <div class="panel fill">
      <${Empty} title=${title}>You can set preferences once you have flights in a program.<//>
    </div>
  `;
}

function Editor({ program, kept, onReceipt }) {
  const { route, flights, carrier, submission, status, trueCosts } = program;
  const { run, busy, blocked, refusal, dismiss, refresh } = useAction();
  const submitted = useMemo(() => draftOf(submission, flights), [submission, flights]);
  const draft = kept.draft ?? submitted;
  const rows = useMemo(() => rowsOf(draft, flights), [draft, flights]);
  const { order, fault } = useMemo(() => orderOf(rows), [rows]);
  const method = useExpectedMethod(status);
  const odds = useOdds(program, order, method);
  const picker = useRef();
  /** The edits that one click has just replaced. */
  const [replaced, setReplaced] = useState(null);
  /** A submission that waits for the carrier to agree to what it erases. */
  const [doubtful, setDoubtful] = useState(null);
  const unseen = withoutRows(draft, rows);
  const keepsUnseen = draft.basis === "costs" && unseen.size > 0;

  function edit(next, before = null) {
    if (refusal) dismiss();
    setReplaced(before);
    kept.edit(next);
  }
  const replace = (next) => edit(next, kept.draft);

  async function send(preferences) {
    onReceipt(await act("PUT", route + path`/preferences/${carrier}`, preferences), preferences);
    // First, or the old submission would show for a moment.
    await refresh();
    kept.settle(draft);
    setReplaced(null);
    return odds ? "Submitted." : "Submitted. It counts when flights next move, but its policy only in a redraw.";
  }
  async function submit() {
    // The API refuses a flight that has left the list.
    const listed = [...flights, ...(await loadOutside(route))];
    const whole = orderOf([...rows, ...unseenRows(draft, rows, listed)]);
    if (whole.fault) throw new Error(whole.fault);
    const preferences = { policy: draft.policy, ...whole.order };
    const erased = erasedBy(preferences, [submitted, draft], listed);
    return erased ? setDoubtful({ erased, send: () => send(preferences) }) : send(preferences);
  }
  function upload({ target }) {
    const [file] = target.files;
    if (!file) return;
    run(async () => {
      const read = draftOf(await ask(`${route}/drafts`, file).finally(() => (target.value = "")), flights);
      // A file that names no policy is read as `volume`, which must not undo the carrier's choice.
      const namesPolicy = read.policy !== "volume" || /policy/i.test((await file.text()).replaceAll("\0", ""));
      setReplaced(kept.draft);
      kept.edit(uploaded(namesPolicy ? read : { ...read, policy: draft.policy }, draft));
      return `${file.name} is now your draft. Look it over, then submit.`;
    });
  }
  const loadTruth = () => replace({ ...draft, basis: "costs", priced: draftOf(trueCosts, flights).priced });
  const tools = html`
    <${Switch} label="Order by" options=${BASES} value=${draft.basis} onValue=${(basis) => edit({ ...draft, basis })} />
    ${keepsUnseen && html`<button onClick=${() => replace(without(draft, unseen))}>Drop the unseen</button>`}
    ${trueCosts && html`<button onClick=${loadTruth}>Load my true costs</button>`}
    <input ref=${picker} type="file" accept=".csv,.tsv,.txt" hidden onChange=${upload} />
    <button disabled=${blocked} onClick=${() => picker.current.click()}>Upload CSV…</button>
    ${replaced && html`<button onClick=${() => edit(replaced)}>Undo</button>`}
    <button disabled=${!kept.draft} onClick=${() => replace(null)}>Discard</button>
    <button class="primary" aria-busy=${busy} disabled=${blocked} onClick=${() => run(submit)}>Submit</button>
  `;
  const elsewhere = `${counted(unseen.size, "flight")} cancelled or outside the program`;
  const switched = order && draft.basis !== submitted.basis && erasedBy(order, [submitted], flights);
  return html`
    <${odds && usesPolicy(method) ? Policies : IdlePolicy}
      method=${method}
      odds=${odds}
      chosen=${draft.policy}
      onPolicy=${(policy) => edit({ ...draft, policy })}
    />
    <${Refused} error=${refusal} />
    ${switched && html`
      <${Notice} tone="caution" title="A submission has a ranking or costs, not both">
        Submitting this draft would erase ${switched}.
      <//>
    `}
    ${doubtful && html`
      <${Dialog}
        title="Erase part of your preferences?"
        verb="Erase and submit"
        action=${doubtful.send}
        danger
        onClose=${() => setDoubtful(null)}
      >
        <p>A submission replaces the one before it, and ends the draft. This one leaves out ${doubtful.erased}.</p>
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
        <p>${odds?.note}</p>
      </footer>
    <//>
  `;
}
