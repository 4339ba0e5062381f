// Tells an addition to a snapshot from a change that can break a user's program.

/** Only Grantgate makes these, so they may gain members. Any other gains only optional ones. */
const HANDED_OUT = ['Chain', 'Deployment', 'Purchase']

/** Whether `line` is `old` with optional members added, or optional parameters at the end. */
function isWider(old: string, line: string): boolean {
  const size = line.length - old.length
  for (let at = 0; size > 0 && line.startsWith(old.slice(0, at)) && at <= old.length; at++) {
    if (line.slice(at + size) !== old.slice(at)) continue
    const inserted = line.slice(at, at + size)
    if (old[at] === ')' && /^(, )?\w+\?: /.test(inserted)) return true
    if (
      /^(\w+\?: [^;]+; )+$|^(; \w+\?: [^;]+)+$/.test(inserted) &&
      /[ ;]/.test(old[at - 1] + old[at])
    )
      return true
  }
  return false
}

function withoutParameterNames(line: string): string {
  return line.replace(/(?<=\(|, |\.\.\.)\w+(?=\??: )/g, '_')
}

/** Whether a new line asks more of those who use a type or command that was already there. */
function isDemand(line: string, recorded: readonly string[], fresh: readonly string[]): boolean {
  const command = /^(.*?) [-<].* is required$/.exec(line)?.[1]
  if (command) return recorded.includes(command)
  const type = /^([\w/]+)\.\w+[:(<]/.exec(line)?.[1]
  if (!type || HANDED_OUT.includes(type)) return false
  const heading = new RegExp(`^(interface|type) ${type}\\b`)
  const isIn = (lines: readonly string[]) => lines.some((one) => heading.test(one))
  // A new type may share its name with an old one.
  return isIn(recorded) && !isIn(fresh)
}

export function compare(recorded: readonly string[], current: readonly string[]) {
  const fresh = current.filter(Boolean)
  const take = (matches: (line: string) => boolean) => {
    const at = fresh.findIndex(matches)
    return at < 0 ? undefined : fresh.splice(at, 1)[0]
  }
  const missing = recorded.filter((old) => old && !take((line) => line === old))
  const added: string[] = []
  const broken: string[] = []
  for (const old of missing) {
    const wider = take((line) => {
      const [was, is] = [old, line].map(withoutParameterNames)
      return was === is || isWider(was, is)
    })
    if (wider) added.push(wider)
    else if (!old.endsWith(' is required')) broken.push(`- ${old}`)
    else added.push(old.replace(/required$/, 'optional'))
  }
  for (const line of fresh) {
    if (isDemand(line, recorded, fresh)) broken.push(`+ ${line}`)
    else added.push(line)
  }
  return { broken, added }
}
