// Signs in, picks the FCA, and shows the manager's page or the carrier's.

import { get } from "./api.js";
import { CarrierPage } from "./carrier/page.js";
import { Exercise } from "./exercise/state.js";
import { usePoll } from "./live.js";
import { ManagerPage } from "./manager/page.js";
import { Connecting, SignIn } from "./parts/sign-in.js";
import { html, render, useEffect } from "./preact.js";
import { linkTo, useSession } from "./session.js";

function Console() {
  const { token, notice, fca, view } = useSession();
  return token
    ? html`<${SignedIn} key=${token} fca=${fca} view=${view} />`
    : html`<${SignIn} notice=${notice} />`;
}

async function loadDirectory(last) {
  const [me, fcas] = await Promise.all([last?.me ?? get("me"), get("programs")]);
  return JSON.stringify(fcas) === JSON.stringify(last?.fcas) ? last : { me, fcas };
}

function SignedIn({ fca, view }) {
  const { value, error } = usePoll("directory", loadDirectory, { every: 2 });
  const shown = fca ?? value?.fcas[0];
  // Into the address, so that the page stays on this FCA when others appear.
  useEffect(() => {
    if (fca === null && shown) location.replace(linkTo({ fca: shown }));
  }, [fca, shown]);

  if (!value)
    return html`<${Connecting} error=${error} />`;
  const { carrier } = value.me;
  const Page = carrier === null ? ManagerPage : CarrierPage;
  const place = { carrier, fca: shown ?? "", fcas: value.fcas, view, error };
  return html`
    <${Exercise} place=${place} waiting=${html`<${Connecting} />`}>
      <${Page} key=${place.fca} place=${place} />
    <//>
  `;
}

// A chart draws its text once, so the font must be there first.
await document.fonts.load("1rem Inter").catch(reportError);
render(
  html`<${Console} />`,
  document.getElementById("console"),
);
