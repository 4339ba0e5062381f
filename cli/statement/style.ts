export const STYLE = `
:root { color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #18202b; --soft: #596575; --rule: #e1e5eb; --mark: #2b5fd0;
  --passed: #14713d; --failed: #b42318; --unchecked: #8a5a00; }
@media screen and (prefers-color-scheme: dark) { :root {
  --page: #11151b; --card: #1a2029; --ink: #e6eaf0; --soft: #9ba7b7; --rule: #2c3542; --mark: #7ea6ff;
  --passed: #5fd08d; --failed: #ff8f85; --unchecked: #e9b84f; } }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 32px 20px; max-width: 1080px; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
h1 { margin: 0; font-size: 28px; letter-spacing: -.02em; }
h2 { margin: 0 0 12px; font-size: 18px; }
h3 { margin: 0; font-size: 14px; }
p { margin: 4px 0; overflow-wrap: anywhere; }
code { font: 12.5px ui-monospace, Menlo, Consolas, monospace; }
section, .tiles > div { margin-top: 16px; padding: 20px; background: var(--card);
  border: 1px solid var(--rule); border-radius: 10px; }
.soft, footer, th, dt { color: var(--soft); }
footer { margin-top: 20px; font-size: 13px; }
.passed { --tone: var(--passed); } .failed { --tone: var(--failed); }
.unchecked { --tone: var(--unchecked); } .aside { --tone: var(--soft); }
#verdict { border-color: var(--tone); background: color-mix(in srgb, var(--tone) 7%, var(--card)); }
#verdict h2 { margin: 0; font-size: 22px; color: var(--tone); }
.status { color: var(--tone); font-weight: 600; white-space: nowrap; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); gap: 0 16px; margin: 0; }
.tiles > div { padding: 14px 20px; }
.tiles dd { margin: 0; font-size: 13px; color: var(--soft); overflow-wrap: anywhere; }
.tiles dt + dd { font-size: 20px; font-weight: 600; color: var(--ink); }
.limits { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); gap: 0 32px;
  align-items: end; }
figure { margin: 16px 0 0; } figcaption p { margin: 0 0 4px; font-size: 13px; }
figure svg { display: block; width: 100%; overflow: visible; }
svg text { font-size: 12px; fill: var(--soft); }
.grid { stroke: var(--rule); } .cap { stroke: var(--failed); stroke-dasharray: 5 4; }
.area { fill: var(--mark); opacity: .13; } .bar { fill: var(--mark); } .track { fill: var(--rule); }
.line { fill: none; stroke: var(--mark); stroke-width: 2; vector-effect: non-scaling-stroke; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 14px; }
th, td { padding: 6px 16px 6px 0; text-align: left; vertical-align: baseline; white-space: nowrap;
  border-top: 1px solid var(--rule); }
th { font-weight: 500; } thead th { border: 0; font-size: 13px; }
.number { text-align: right; } .prose { white-space: normal; overflow-wrap: anywhere; width: 100%; min-width: 200px; }
.continued > * { border: 0; padding-top: 0; }
.long { display: inline-block; max-width: 14ch; overflow: hidden; text-overflow: ellipsis; vertical-align: middle;
  user-select: all; }
td summary { padding: 0; border: 0; }
summary { padding: 8px 0; cursor: pointer; border-top: 1px solid var(--rule); }
@media print { body { padding: 0; background: none; } figure, tr { break-inside: avoid; }
  th, td { white-space: normal; overflow-wrap: anywhere; } }
`
