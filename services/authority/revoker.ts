// One answer to "is it revoked?". The endpoint reads the chain, and the chain is made to follow the
// endpoint as far as the authority's key can: the gate lets only an owner or an agent revoke, and a
// guardian pause.

import { z } from 'zod'
import { Queues } from '../../client/chain/queue.js'
import { NotFoundError, quote } from '../../client/core/errors.js'
import { CHAIN_STATES, type ChainState, chainStatus } from '../../client/mpcp/binding.js'
import type { Log } from '../../facilitators/http/log.js'
import { change } from './audit.js'
import { instant, iso } from './fields.js'
import { nodeFailure } from './issuer.js'
import type { AuthorityNetwork } from './options.js'
import type { GrantRow, Query, Store } from './schema.js'

/** For how long a request to revoke waits for the chain. The work goes on after that. */
const PATIENCE_MS = 15_000
/** Grants that a round looks at on each network: this many revoked ones, and this many others. */
const BATCH = 100

export const standingView = z.object({
  revoked: z.boolean(),
  revokedAt: instant.optional(),
  chain: z
    .object({ network: z.string(), grant: z.string(), state: z.enum([...CHAIN_STATES, 'unknown']) })
    .optional(),
})

type Standing = z.output<typeof standingView>
type Bound = GrantRow & { network: string; chain_grant: string; chain_state: ChainState }

function isBound(row: GrantRow): row is Bound {
  return row.chain_grant !== null
}

export async function findGrant(db: Query, id: string): Promise<GrantRow> {
  const query = db.selectFrom('authority_grants').selectAll().where('id', '=', id)
  const row = await query.executeTakeFirst()
  if (!row) throw new NotFoundError(`this authority issued no grant ${quote(id)}`)
  return row
}

function standingOf(row: GrantRow): Standing {
  return {
    revoked: row.revoked_at !== null,
    revokedAt: iso(row.revoked_at),
    chain: isBound(row)
      ? { network: row.network, grant: row.chain_grant, state: row.chain_state }
      : undefined,
  }
}

export class Revoker {
  readonly #turns = new Queues()
  readonly #stopping = new Set<Promise<boolean>>()

  constructor(
    private readonly store: Store,
    private readonly networks: readonly AuthorityNetwork[],
    private readonly log: Log,
  ) {}

  /** @throws NotFoundError, or HttpError if only the chain could tell, and its node does not. */
  async standing(id: string): Promise<Standing> {
    const row = await findGrant(this.store.query, id)
    if (!isBound(row) || row.revoked_at !== null) return standingOf(row)
    await this.#look(row).catch((error: unknown) => {
      this.log.error({ err: error, grantId: id }, 'reading a grant failed')
      throw nodeFailure(row.network)
    })
    return standingOf(await findGrant(this.store.query, id))
  }

  async revoke(actor: string, id: string): Promise<Standing> {
    const row = await this.#record(actor, id, Date.now())
    if (!isBound(row) || row.chain_state === 'revoked') return standingOf(row)
    const stopping = this.#follow(row).finally(() => this.#stopping.delete(stopping))
    this.#stopping.add(stopping)
    const stopped = await new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS, false)
      void stopping.then(resolve).then(() => clearTimeout(timer))
    })
    if (stopped) return standingOf(await findGrant(this.store.query, id))
    const chain = { network: row.network, grant: row.chain_grant, state: 'unknown' } as const
    return { ...standingOf(row), chain }
  }

  /** Learns of revocations on chain, and stops the grants there that are revoked here. */
  async watch(network: string, signal: AbortSignal): Promise<void> {
    for (const revoked of ['is not', 'is'] as const) {
      const rows = await this.store.query
        .selectFrom('authority_grants')
        .selectAll()
        .where('network', '=', network)
        .where('chain_state', 'in', ['absent', 'live', 'paused'])
        .where('expires_at', '>', Date.now())
        .where('revoked_at', revoked, null)
        .orderBy('checked_at')
        .limit(BATCH)
        .execute()
      if (rows.length === 0) continue
      const ids = rows.map(({ id }) => id)
      await this.store.exclusive(
        'authority',
        (db) =>
          db
            .updateTable('authority_grants')
            .set({ checked_at: Date.now() })
            .where('id', 'in', ids)
            .execute(),
        { durable: false },
      )
      for (const row of rows.filter(isBound)) if (!signal.aborted) await this.#follow(row)
    }
  }

  async idle(): Promise<void> {
    await Promise.all(this.#stopping)
  }

  #record(actor: string, id: string, time: number): Promise<GrantRow> {
    return change(this.store, actor, async (db, note) => {
      const row = await findGrant(db, id)
      if (row.revoked_at !== null) return row
      await db
        .updateTable('authority_grants')
        .set({ revoked_at: time })
        .where('id', '=', id)
        .execute()
      await note('grant.revoked', id)
      return { ...row, revoked_at: time }
    })
  }

  #network({ network }: Bound): AuthorityNetwork {
    const served = this.networks.find(({ chain }) => chain.network === network)
    if (!served) throw nodeFailure(network)
    return served
  }

  /** Reads the chain, and stores what is new. */
  async #look(row: Bound): ReturnType<typeof chainStatus> {
    const status = await chainStatus(this.#network(row).chain, row.chain_grant)
    const { state, revokedAt } = status
    if (revokedAt !== undefined) await this.#record('chain', row.id, revokedAt * 1_000)
    if (state === row.chain_state) return status
    await change(this.store, 'chain', async (db, note) => {
      // A slower reader must not undo a revocation.
      if (['revoked', state].includes((await findGrant(db, row.id)).chain_state ?? '')) return
      await db
        .updateTable('authority_grants')
        .set({ chain_state: state })
        .where('id', '=', row.id)
        .execute()
      await note(`grant.${state}_on_chain`, row.id)
    })
    return status
  }

  /** @returns Whether it worked. If not, the next round tries again. */
  #follow(row: Bound): Promise<boolean> {
    const work = async (): Promise<void> => {
      const { state, grant } = await this.#look(row)
      if (row.revoked_at === null || !grant || state === 'revoked' || state === 'expired') return
      const { chain, signer } = this.#network(row)
      const mayRevoke = [grant.terms.owner, grant.terms.agent].includes(chain.addressOf(signer))
      if (!mayRevoke && grant.paused) return
      await chain.execute(signer, { type: mayRevoke ? 'revoke' : 'pause', grant: grant.id })
      await this.#look({ ...row, chain_state: state })
    }
    return this.#turns.run(row.id, work).then(
      () => true,
      (error: unknown) => {
        this.log.error({ err: error, grantId: row.id }, 'following a grant on chain failed')
        return false
      },
    )
  }
}
