import highlighting from "./highlighting.js";
import order from "./order.js";

export default [highlighting, order];
