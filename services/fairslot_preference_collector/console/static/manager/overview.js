// The program at a glance: headline figures, demand against capacity, and every carrier's slots.

import { DASH, hundredths, largest, meanDelay, percent, whole } from "../figures.js";
import { byId, flying } from "../flights.js";
import { Switch } from "../parts/forms.js";
import { MarkLegend } from "../parts/marks.js";
import { methodName, usesPolicy } from "../parts/methods.js";
import { Empty, Headlines, Panel } from "../parts/panels.js";
import { figureColumn } from "../parts/table.js";
import { Timeline, fcaLanes } from "../parts/timeline.js";
import { html, useMemo, useState } from "../preact.js";
import { capacityOf } from "../rates.js";
import { BALANCE, RECEIVED, SHARE, SUBMITTED, accounts, shareBars } from "./accounts.js";
import { Demand, DemandByFca } from "./demand.js";
import { fieldsOf, planOf } from "./plan.js";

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
  const flights = useMemo(() => flying(program.flights), [program]);
  const draft = !status.plan || Object.keys(edits).some((name) => !["price", "freeze"].includes(name));
  const plan = (draft && planOf({ ...fieldsOf(program), ...edits }).plan) || status.plan;
  const previewed = plan?.fcas && preview;

  if (!program.flights.length)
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
    <${Headlines} items=${headlines(program, flights, allocation, proposed)} />
    <${plan?.fcas ? DemandByFca : Demand}
      flights=${flights}
      plan=${plan}
      draft=${draft}
      wholeList=${!status.plan}
      allocation=${previewed ? preview.allocation : allocation}
      afterTitle=${previewed ? "As previewed" : proposed ? "As proposed" : "After allocation"}
    />
    ${status.plan
      ? html`<${Slots} program=${program} allocation=${allocation} proposed=${proposed} choice=${choice} />`
      : html`
          <div class="panel fill">
            <${Empty} title="No program is open">
              Set a window and rates on the left. The dashed line shows the capacity that they give.
            <//>
          </div>
        `}
  `;
}

function headlines({ status, flights: listed }, flights, allocation, proposed) {
  const { plan } = status;
  const capacity = plan && capacityOf(plan);
  const given = allocation?.assignments;
  const premium = given?.filter(({ phase }) => phase === "premium").length;
  const sold = usesPolicy(status.methods?.[proposed ? "proposal" : "allocation"]);
  const submitted = status.carriers.filter((code) => status.submitted.includes(code)).length;
  return [
    [
      "Demand",
      whole(flights.length),
      listed.length > flights.length ? `+ ${listed.length - flights.length} cancelled` : "flights",
    ],
    ["Capacity", whole(capacity), plan && flights.length > 0 && `${percent(capacity / flights.length)} of demand`],
    [
      proposed ? "Would get a slot" : "With a slot",
      whole(given?.length),
      given && `${whole(allocation.unassigned.length)} without`,
    ],
    [
      "Mean delay",
      given ? whole(meanDelay(given)) : DASH,
      given?.length > 0 && `min · most ${whole(largest(given, ({ delay }) => delay))}`,
    ],
    ["Premium slots", whole(premium), given && (sold ? `at a price of ${allocation.premium_price}` : "none on sale")],
    ["Submitted", plan ? submitted : DASH, `of ${status.carriers.length} carriers`],
  ];
}

const USED = figureColumn("In use", ({ slots }) => slots.filter(({ flight }) => flight).length, whole, 4.25);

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
        <${Timeline} label="Slots by FCA" byFca lanes=${byFca} after=${[USED]} ...${common} />
      <//>
    `}
    <${Panel}
      title=${proposed ? "Proposed slots by carrier" : "Slots by carrier"}
      tools=${html`
        <${MarkLegend} slots=${slots} status=${program.status} />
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
