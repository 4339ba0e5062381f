// One file an entry. Its name says who holds it, so that one atomic rename is a claim.

import { randomUUID } from 'node:crypto'
import { statSync } from 'node:fs'
import { mkdir, readdir, readFile, rename, rm, utimes } from 'node:fs/promises'
import { uptime } from 'node:os'
import { join } from 'node:path'
import { z } from 'zod'
import { hash, parseJson, toJson, uint } from '../core/wire.js'
import { errorCode, replaceFile, unlessGone } from '../files/write.js'
import { entryName, type Journal, type JournalEntry, namePrefix } from './journal.js'

const FORMAT = 'grantgate/journal-entry'
const FILE = /^(0x[0-9a-f]{64}-0x[0-9a-f]{64})\.(?:free|(\d+)\.([0-9a-f-]+))\.json$/

/** Tells this process from an earlier one with the same id, as containers have. */
const RUN = randomUUID()

/** No attempt takes this long, so after it, or a reboot, a running process only has the same id. */
const LONGEST_HOLD_MS = 10 * 60_000

const schema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(1),
  entry: z.object({
    purchase: hash,
    after: z.object({ count: z.int(), spent: uint, head: z.templateLiteral(['0x', z.string()]) }),
    lapsesAt: z.int(),
    since: z.int().optional(),
    fromFloat: z.boolean().optional(),
    payload: z.record(z.string(), z.unknown()),
    payment: z.object({
      grant: z.string(),
      payee: z.string(),
      amount: uint,
      reference: hash,
      proof: z.array(hash),
      attestor: z.string().optional(),
    }),
  }),
})

function isHeld(path: string, pid: number, run: string): boolean {
  if (pid === process.pid) return run === RUN
  const since = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (Date.now() - since > Math.min(LONGEST_HOLD_MS, uptime() * 1000)) return false
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}

/** A journal that outlasts a crash. The processes of one machine can share its folder. */
export function fileJournal(folder: string): Journal {
  const held = (name: string): string => join(folder, `${name}.${process.pid}.${RUN}.json`)
  const read = async (path: string): Promise<JournalEntry> =>
    parseJson(schema, await readFile(path, 'utf8'), `journal entry ${path}`).entry
  const free = async (): Promise<{ name: string; path: string }[]> =>
    ((await unlessGone(readdir(folder))) ?? []).flatMap((file) => {
      const [, name, pid, run = ''] = FILE.exec(file) ?? []
      return name && !(pid && isHeld(join(folder, file), Number(pid), run))
        ? [{ name, path: join(folder, file) }]
        : []
    })

  return {
    async hold(entry) {
      await mkdir(folder, { recursive: true, mode: 0o700 })
      await replaceFile(held(entryName(entry)), toJson({ format: FORMAT, version: 1, entry }))
    },
    async claim(purchase, reference) {
      for (const { name, path } of await free()) {
        // An entry that cannot be read stays free, and so keeps its purchase from being paid again.
        if (!name.startsWith(namePrefix(purchase, reference)) || !(await unlessGone(read(path))))
          continue
        const entry = await unlessGone(
          utimes(path, new Date(), new Date())
            .then(() => rename(path, held(name)))
            .then(() => read(held(name))),
        )
        if (entry) return entry
      }
      return undefined
    },
    async release(entry) {
      const name = entryName(entry)
      await unlessGone(rename(held(name), join(folder, `${name}.free.json`)))
    },
    async remove(entry) {
      await rm(held(entryName(entry)), { force: true })
    },
    async list() {
      const entries = await Promise.all((await free()).map(({ path }) => unlessGone(read(path))))
      return entries.filter((entry) => entry !== undefined)
    },
  }
}
