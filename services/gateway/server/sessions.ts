// The sessions into which one grant is divided.

import { randomBytes } from 'node:crypto'
import type { Chain } from '../../../client/chain/chain.js'
import { InputError, NotFoundError, quote } from '../../../client/core/errors.js'
import { floatHolder, type Grant } from '../../../client/core/grant.js'
import type { GrantFile } from '../../../client/core/grant-file.js'
import { formatAmount } from '../../../client/core/money.js'
import { chainStatus } from '../../../client/mpcp/binding.js'
import { secondsOf } from '../../../client/mpcp/fields.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import type { WriteOptions } from '../../../facilitators/storage/database.js'
import { hashSecret, newSecret } from '../../http/secrets.js'
import type { SessionConfig } from '../protocol.js'
import { merchantCheck } from './hosts.js'
import type { Keys } from './keys.js'
import type { Query, SessionRow, Store } from './schema.js'
import { demandActive, type Session, sessionOf } from './session.js'
import { scaleOf, total } from './units.js'

const MAX_ACTIVE = 10_000
export const PAGE = 500

export function grantRevoked(): HttpError {
  return new HttpError(403, 'grant_revoked', 'the grant is revoked')
}

export class Sessions {
  #isRevoked = false

  constructor(
    private readonly store: Store,
    private readonly chain: Chain,
    private readonly grant: GrantFile,
    private readonly keys: Keys,
  ) {}

  /** The grant as the chain has it now. @throws HttpError if it has ended. */
  async demandGrant(): Promise<Grant> {
    if (this.#isRevoked) throw grantRevoked()
    const { state, grant } = await chainStatus(this.chain, this.grant.id)
    this.#isRevoked ||= state === 'revoked'
    if (this.#isRevoked) throw grantRevoked()
    if (grant && state !== 'expired') return grant
    throw new HttpError(403, `grant_${state}`, `the grant is ${state}`)
  }

  async create(config: SessionConfig): Promise<{ session: Session; token: string }> {
    const { id, terms, token: asset } = this.grant
    const { amount, currency } = config.budget
    const scale = scaleOf(currency, asset)
    if (!scale) throw new InputError(`the grant is in ${asset.symbol}, not ${quote(currency)}`)
    const now = Date.now()
    const end = Math.floor(Math.min(secondsOf(config.expiresAt), terms.end)) * 1_000
    merchantCheck(config)
    const unspent = await this.#unspent()
    if (end <= now) throw new InputError('expiresAt has passed')

    const token = newSecret('ggs')
    const row: SessionRow = {
      // In the order of creation.
      id: `${now.toString(16).padStart(12, '0')}${randomBytes(10).toString('hex')}`,
      grant_id: id,
      token_hash: hashSecret(token),
      config: JSON.stringify(config),
      budget: `${BigInt(amount) * scale}`,
      allocated: '0',
      spent: '0',
      receipts: 0,
      created_at: now,
      expires_at: end,
      revoked_at: null,
    }
    await this.#exclusive(async (db) => {
      if ((await this.#demandRoom(db, unspent, BigInt(row.budget))) >= MAX_ACTIVE) {
        throw new HttpError(409, 'too_many_sessions', `at most ${MAX_ACTIVE} may be active`)
      }
      await db.insertInto('gateway_sessions').values(row).execute()
    })
    return { session: sessionOf(row, asset), token }
  }

  async find(id: string, db: Query = this.store.query): Promise<Session> {
    const row = await this.#rows(db).where('id', '=', id).executeTakeFirst()
    if (!row) throw new NotFoundError('there is no such session')
    return sessionOf(row, this.grant.token)
  }

  async withToken(token: string): Promise<Session | undefined> {
    const row = await this.#rows().where('token_hash', '=', hashSecret(token)).executeTakeFirst()
    return row && sessionOf(row, this.grant.token)
  }

  async list(after = ''): Promise<Session[]> {
    const rows = await this.#rows().where('id', '>', after).orderBy('id').limit(PAGE).execute()
    return rows.map((row) => sessionOf(row, this.grant.token))
  }

  /** A transaction on a fresh reading of the session. No other change to the grant's runs beside it. */
  change<Result>(
    id: string,
    work: (db: Query, session: Session) => Promise<Result>,
    options?: WriteOptions,
  ): Promise<Result> {
    return this.#exclusive(async (db) => work(db, await this.find(id, db)), options)
  }

  revoke(id: string): Promise<Session> {
    return this.change(id, (db, session) =>
      update(db, session, { revoked_at: session.revoked_at ?? Date.now() }),
    )
  }

  async raise(id: string, continueToken: string, additionalMinor: string): Promise<Session> {
    const unspent = await this.#unspent()
    return this.change(id, async (db, session) => {
      demandActive(session)
      if (hashSecret(continueToken) !== hashSecret(this.keys.continueToken(session))) {
        const message = 'the token was used already, or is not for this session'
        throw new HttpError(409, 'invalid_continue_token', message)
      }
      const added = BigInt(additionalMinor) * session.scale
      await this.#demandRoom(db, unspent, added)
      return update(db, session, { budget: `${BigInt(session.budget) + added}` })
    })
  }

  /** The chain counts a float as spent, although purchases can still come from it. */
  async #unspent(): Promise<bigint> {
    const { terms, spent } = await this.demandGrant()
    if (!terms.float) return terms.budget - spent
    const { balance } = await this.chain.funds(floatHolder(this.grant), terms.token)
    return terms.budget - spent + (balance < spent ? balance : spent)
  }

  /** Refuses to promise what other sessions can still spend. @returns How many are active. */
  async #demandRoom(db: Query, unspent: bigint, wanted: bigint): Promise<number> {
    const active = await db
      .selectFrom('gateway_sessions')
      .select(['budget', 'allocated'])
      .where('grant_id', '=', this.grant.id)
      .where('expires_at', '>', Date.now())
      .where('revoked_at', 'is', null)
      .execute()
    const unsettled = await unsettledOf(db, this.grant.id).execute()
    const free =
      unspent -
      total(active.map(({ budget, allocated }) => BigInt(budget) - BigInt(allocated))) -
      total(unsettled.map(({ amount }) => amount))
    if (wanted <= free) return active.length
    const left = formatAmount(free > 0n ? free : 0n, this.grant.token)
    throw new HttpError(409, 'grant_exhausted', `the grant has ${left} that no session holds`)
  }

  #rows(db: Query = this.store.query) {
    return db.selectFrom('gateway_sessions').selectAll().where('grant_id', '=', this.grant.id)
  }

  #exclusive<Result>(
    work: (db: Query) => Promise<Result>,
    options?: WriteOptions,
  ): Promise<Result> {
    return this.store.exclusive(`gateway ${this.grant.id}`, work, options)
  }
}

export function unsettledOf(db: Query, grant: string) {
  return db
    .selectFrom('gateway_payments')
    .innerJoin('gateway_sessions', 'id', 'session_id')
    .selectAll('gateway_payments')
    .where('receipt', 'is', null)
    .where('grant_id', '=', grant)
}

export async function update(
  db: Query,
  session: Session,
  changes: Partial<Omit<SessionRow, 'config'>>,
): Promise<Session> {
  await db.updateTable('gateway_sessions').set(changes).where('id', '=', session.id).execute()
  return { ...session, ...changes }
}
