import { Queues } from '../../chain/queue.js'

/** The records of one grant. */
export interface SpendScope {
  readonly id: string
  /** Unix milliseconds after which its records may be dropped. The latest that was given holds. */
  readonly keepUntil: number
}

export interface SpendRecords {
  get(key: string): Promise<string | undefined>
  /** Deletes the record if `value` is undefined. */
  set(key: string, value: string | undefined): Promise<void>
}

/** Where a wallet or a merchant keeps what was spent. Ids and keys are under 100 ASCII characters. */
export interface SpendStorage {
  /** Runs `work` alone among those of its scope, and keeps all of its writes, or none if it throws. */
  transact<Result>(
    scope: SpendScope,
    work: (records: SpendRecords) => Promise<Result>,
  ): Promise<Result>
}

/** Lasts as long as the process. */
export function memorySpendStorage(): SpendStorage {
  const turns = new Queues()
  const scopes = new Map<string, { keepUntil: number; values: Map<string, string> }>()
  const open = (id: string, keepUntil: number): Map<string, string> => {
    const known = scopes.get(id)
    if (!known)
      for (const [name, old] of scopes) if (old.keepUntil < Date.now()) scopes.delete(name)
    const values = known?.values ?? new Map<string, string>()
    scopes.set(id, { values, keepUntil: Math.max(keepUntil, known?.keepUntil ?? 0) })
    return values
  }
  return {
    transact: ({ id, keepUntil }, work) =>
      turns.run(id, async () => {
        const values = open(id, keepUntil)
        const writes = new Map<string, string | undefined>()
        const result = await work({
          get: async (key) => (writes.has(key) ? writes : values).get(key),
          set: async (key, value) => void writes.set(key, value),
        })
        for (const [key, value] of writes) {
          if (value === undefined) values.delete(key)
          else values.set(key, value)
        }
        return result
      }),
  }
}
