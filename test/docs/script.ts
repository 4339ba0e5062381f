// From a page to one shell script. docs/contributing.md gives the conventions.

import { transformSync } from 'esbuild'
import type { Fence, Page } from './markdown.js'

const INSTALL = /^npm install (.+)$/gm
const USES_LOCALNET = /\.grantgate\/|127\.0\.0\.1:(8545|8899|4020|4021)/

const PRELUDE = `
set -Eeuo pipefail
trap 'echo "failed with status $?: $BASH_COMMAND" >&2' ERR
servers=()
exits() { [ "$1" = "$2" ] || { echo "exited $2, not $1" >&2; exit 1; }; }
started() {
  servers+=($!)
  until [ -s "$1" ]; do kill -0 $!; sleep 0.1; done
}
`

/** Each server must have lasted to the page's end, and must stop when told: the latest first. */
const ENDING = `
for ((at = \${#servers[@]} - 1; at >= 0; at--)); do
  kill \${servers[at]}
  wait \${servers[at]} || true
done
`

export const isRun = ({ kind, marks }: Fence) => (kind === 'sh' || kind === 'ts') && !marks.skip

/** The file that a fence is saved as: by a comment on its first line, or for JSON by a mark. */
export function fileOf({ kind, marks, code }: Fence): { name: string; add: boolean } | undefined {
  if (kind === 'json') return marks.file ? { name: marks.file, add: false } : undefined
  const [, add, name] = /^(?:#|\/\/) (add to )?([\w./-]+\.(?:yaml|ts))\n/.exec(code) ?? []
  return name && kind !== 'sh' ? { name, add: Boolean(add) } : undefined
}

/** Whether a fence shows what the last one that ran has printed. */
export const isOutput = (fence: Fence) =>
  fence.kind === 'text' || (fence.kind === 'json' && !fileOf(fence))

/** The packages that the page tells its reader to install. */
export function packagesOf({ fences }: Page): string[] {
  return fences
    .filter((fence) => fence.kind === 'sh' && isRun(fence))
    .flatMap(({ code }) => [...code.matchAll(INSTALL)].flatMap(([, names]) => names.split(' ')))
}

const save = (name: string, text: string, add = false) =>
  `cat ${add ? '>>' : '>'} ${name} <<'END_OF_FENCE'\n${text}END_OF_FENCE`

/** @param exit The status of the last line, or `never` for a server. */
function shellOf(code: string, log: string, exit?: string): string {
  return code.replace(INSTALL, ':').replace(/.+(?=\n$)/, (last) => {
    if (exit === 'never') return `${last} > "${log}.server" & started "${log}.server"`
    return exit ? `status=0; ${last} || status=$?; exits ${exit} $status` : last
  })
}

function stepOf(fence: Fence, log: string): string {
  const file = fileOf(fence)
  if (file) return save(file.name, fence.code, file.add)
  if (!isRun(fence)) return ':'
  if (fence.kind === 'sh') return shellOf(fence.code, log, fence.marks.exit)
  const { code } = transformSync(fence.code, { loader: 'ts', target: 'node20' })
  return `${save('snippet.js', code)}\nnode snippet.js`
}

/** What fence number N prints goes to `$LOGS/N`. */
export function scriptOf({ fences }: Page): string {
  const codes = fences.filter(({ marks }) => !marks.skip).map(({ code }) => code)
  const needsLocalnet =
    codes.some((code) => USES_LOCALNET.test(code)) &&
    !codes.some((code) => /^grantgate localnet/m.test(code))
  return [
    PRELUDE,
    needsLocalnet ? shellOf('grantgate localnet\n', '$LOGS/localnet', 'never') : '',
    ...fences.map((fence, at) => `{\n${stepOf(fence, `$LOGS/${at}`)}\n} > "$LOGS/${at}" 2>&1`),
    ENDING,
  ].join('\n')
}
