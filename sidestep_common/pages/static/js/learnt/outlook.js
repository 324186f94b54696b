// Whether more measurements are likely to pay.

import { h } from "../dom.js";

export const outlook = ({ outlook: { verdict, text } }) => h("p.outlook", { "data-verdict": verdict }, text);
