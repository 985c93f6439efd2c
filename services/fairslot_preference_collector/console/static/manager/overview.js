// The program at a glance: headline figures, demand against capacity, and every carrier's slots.

import { DASH, counted, hundredths, percent, sum, whole } from "../figures.js";
import { byId, flying } from "../flights.js";
import { Switch } from "../parts/forms.js";
import { MarkLegend } from "../parts/marks.js";
import { methodName, usesPolicy } from "../parts/methods.js";
import { Empty, Headlines, Panel } from "../parts/panels.js";
import { figureColumn } from "../parts/table.js";
import { LateLegend, Timeline, fcaLanes } from "../parts/timeline.js";
import { html, useMemo, useState } from "../preact.js";
import { capacityOf, demandOn, inWindow } from "../rates.js";
import { linkTo } from "../session.js";
import { BALANCE, RECEIVED, SHARE, SUBMITTED, accounts, shareBars } from "./accounts.js";
import { Demand, DemandByFca } from "./demand.js";
import { MEASURES, countLate, usable } from "./measures.js";
import { fieldsOf, planOf } from "./plan.js";

const { placed, late, without, mean, longest } = MEASURES;

export const NoFlights = ({ status }) =>
  status.issued_at
    ? html`<${Empty} title="No flights">The flight list has none${status.plan && " in the program's window"}.<//>`
    : html`
        <${Empty} title="Waiting for a flight list">
          Publish one to <code>fairslot.adl</code>, or stream a day with <code>fairslot replay</code>. It will
          appear here.
        <//>
      `;

export function Overview({ program, edits, preview }) {
  const { status, proposal } = program;
  const [wanted, setWanted] = useState("proposal");
  const proposed = Boolean(proposal) && (wanted === "proposal" || !program.allocation);
  const allocation = proposed ? proposal : program.allocation;
  const draft = !status.plan || Object.keys(edits).some((name) => !["price", "freeze"].includes(name));
  const plan = (draft && planOf({ ...fieldsOf(program), ...edits }).plan) || status.plan;
  const [demand, charted] = useMemo(
    () => [status.plan, plan].map((each) => (status.plan ? demandOn(each, program) : flying(program.flights))),
    [program, JSON.stringify(plan)],
  );

  if (!program.flights.length && !charted.length)
    return html`<div class="panel fill"><${NoFlights} status=${status} /></div>`;
  const choice =
    proposal &&
    program.allocation &&
    html`
      <${Switch}
        label="Show"
        value=${wanted}
        onValue=${setWanted}
        options=${[
          ["force", "In force"],
          ["proposal", "Proposal"],
        ]}
      />
    `;
  return html`
    <${Headlines} items=${headlines(program, demand, allocation, proposed)} />
    <${plan?.fcas ? DemandByFca : Demand}
      flights=${charted}
      plan=${plan}
      draft=${draft || status.plan_pending}
      wholeList=${!status.plan}
      allocation=${preview ? preview.allocation : allocation}
      afterTitle=${preview ? "As previewed" : proposed ? "As proposed" : "After allocation"}
    />
    ${status.plan && html`<${Shifted} program=${program} plan=${status.plan} demand=${demand} />`}
    ${status.plan
      ? html`<${Slots} program=${program} allocation=${allocation} proposed=${proposed} choice=${choice} />`
      : html`
          <div class="panel fill">
            <${Empty} title="No program is open">
              Set a window and rates on the left. The dashed line shows the capacity that they give.${" "}
              ${status.revision > 0 && html`<a href=${linkTo({ view: "history" })}>See the last program's history.</a>`}
            <//>
          </div>
        `}
  `;
}

function headlines({ status, flights: listed }, demand, allocation, proposed) {
  const { plan } = status;
  const capacity = plan && capacityOf(plan);
  const cancelled = listed.length - flying(listed).length;
  const figure = ([, measure]) => whole(allocation && measure(allocation));
  const premium = allocation && sum(Object.values(allocation.carriers), (account) => account.premium_slots);
  const sold = usesPolicy(status.methods?.[proposed ? "proposal" : "allocation"]);
  const submitted = status.carriers.filter((code) => status.submitted.includes(code)).length;
  const met = plan && demand.length > 0 && `${percent(capacity / demand.length)} of demand`;
  return [
    ["Demand", whole(demand.length), cancelled ? `+ ${whole(cancelled)} cancelled` : "flights"],
    [status.plan_pending ? "Capacity, once revised" : "Capacity", whole(capacity), met],
    [proposed ? "Would get a slot" : "With a slot", figure(placed), allocation && `${figure(without)} without`],
    ["Late for slot", figure(late), allocation && (late === 1 ? "flight" : "flights")],
    ["Mean delay", figure(mean), allocation && `min · most ${figure(longest)}`],
    ["Premium slots", whole(premium), allocation && (sold ? `at ${allocation.premium_price} each` : "none on sale")],
    ["Submitted", plan ? submitted : DASH, `of ${status.carriers.length} carriers`],
  ];
}

/** Why the demand is not the number of the program's flights. */
function Shifted({ program, plan, demand }) {
  const gone = flying(program.flights).filter(({ entry, ready }) => inWindow(plan, entry) && !inWindow(plan, ready));
  const come = demand.filter(({ entry }) => !inWindow(plan, entry));
  return gone.length + come.length > 0 && html`
    <p class="quiet">
      Known delays take ${counted(gone.length, "flight")} past the end of the window, and bring${" "}
      ${whole(come.length)} into it from before its start. The program covers flights by their schedule.
    </p>
  `;
}

const USE = [
  figureColumn("In use", ({ slots }) => usable(slots).length, whole, 4.25),
  figureColumn("Late", ({ slots }) => countLate(slots), whole, 3.5),
];

function Slots({ program, allocation, proposed, choice }) {
  const slots = (proposed ? allocation.assignments : program.slots) ?? [];
  const [lanes, flights] = useMemo(() => {
    const free = slots.filter(({ carrier }) => !carrier);
    const rows = accounts(program, allocation, slots);
    return [free.length ? [...rows, { code: null, slots: free }] : rows, byId(program.flights)];
  }, [program, allocation]);
  const { plan, issued_at } = program.status;
  const common = { plan, now: issued_at, flights };
  const byFca = useMemo(() => plan.fcas && fcaLanes(plan, slots), [program, allocation]);
  return html`
    ${byFca && html`
      <${Panel} title=${proposed ? "Proposed slots by FCA" : "Slots by FCA"}>
        <${Timeline} label="Slots by FCA" byFca lanes=${byFca} after=${USE} ...${common} />
      <//>
    `}
    <${Panel}
      title=${proposed ? "Proposed slots by carrier" : "Slots by carrier"}
      tools=${html`
        <${MarkLegend} slots=${slots} status=${program.status} />
        <${LateLegend} slots=${slots} />
        ${choice}
      `}
      fill
      note=${allocation &&
      `By ${methodName(allocation.method, allocation.guarantee)}. ` +
        `A standard slot counts ${hundredths(allocation.standard_price)} toward a share.`}
    >
      <${Timeline}
        label="Slot timeline"
        lanes=${lanes}
        ...${common}
        before=${[SUBMITTED]}
        after=${[shareBars(lanes, 9.5), SHARE, RECEIVED, BALANCE]}
      />
    <//>
  `;
}
