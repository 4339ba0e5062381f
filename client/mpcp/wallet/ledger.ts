// What was spent under one PolicyGrant, as one wallet or one merchant knows it.

import { sha256 } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'
import { RefusedError } from '../../core/errors.js'
import { DAY } from '../../core/time.js'
import { secondsOf } from '../fields.js'
import type { PolicyGrant } from '../schemas.js'
import type { SpendRecords, SpendScope, SpendStorage } from './storage.js'

/** Seconds past a grant's expiry, far beyond any clock's drift or any payment's retries. */
const KEEP_FOR = 7 * DAY
const TOTAL = 'total'

export interface Spend {
  readonly id: string
  /** A second name that no other spend has, such as an idempotency key. */
  readonly alias?: string
  /** The spends that one cap covers, such as those of a session. */
  readonly group: string
  readonly amount: string
  /** What the amount counts, such as `USD/2`. All spends under a grant must agree on it. */
  readonly unit: string
  /** Unix seconds. */
  readonly time: number
  /** The caller's own. */
  readonly note: string
  readonly settled?: true
  /** It counts in its group, but not in the grant's totals. */
  readonly suspended?: true
}

/** Under the names that the verifier has for them. */
export interface Totals {
  readonly grantCumulativeSpentMinor: string
  readonly cumulativeSpentMinor: string
  readonly daySpentMinor: string
  readonly paymentTimes: readonly number[]
}

interface Total {
  readonly spent: string
  readonly unit?: string
  /** Of the spends inside the velocity limit's window. */
  readonly times: readonly number[]
}

/** A short name for any texts. */
export function fingerprint(...parts: readonly unknown[]): string {
  return bytesToHex(sha256(utf8ToBytes(JSON.stringify(parts))))
}

async function load<Value>(records: SpendRecords, key: string): Promise<Value | undefined> {
  const text = await records.get(key)
  return text === undefined ? undefined : JSON.parse(text)
}

async function totalOf(records: SpendRecords): Promise<Total> {
  return (await load<Total>(records, TOTAL)) ?? { spent: '0', times: [] }
}

const spendKey = (id: string): string => `spend:${fingerprint(id)}`
const aliasKey = (alias: string): string => `alias:${fingerprint(alias)}`
const groupKey = (group: string): string => `group:${fingerprint(group)}`
const dayKey = (time: number): string => `day:${Math.floor(time / DAY)}`

async function totalsOf(records: SpendRecords, group: string, time: number): Promise<Totals> {
  const { spent, times } = await totalOf(records)
  return {
    grantCumulativeSpentMinor: spent,
    cumulativeSpentMinor: (await records.get(groupKey(group))) ?? '0',
    daySpentMinor: (await records.get(dayKey(time))) ?? '0',
    paymentTimes: times,
  }
}

export class Ledger {
  readonly #scope: SpendScope
  readonly #window: number

  /** @param grant Verified. Its id and policy are what an SBA links to, so they name the records. */
  constructor(
    private readonly storage: SpendStorage,
    role: 'wallet' | 'merchant',
    { grantId, policyHash, expiresAt, velocityLimit }: PolicyGrant,
  ) {
    const keepUntil = Math.ceil(secondsOf(expiresAt) + KEEP_FOR) * 1_000
    this.#scope = { id: `v1:${role}:${fingerprint(grantId, policyHash)}`, keepUntil }
    this.#window = velocityLimit?.windowSeconds ?? 0
  }

  totals(group: string, time: number): Promise<Totals> {
    return this.#transact((records) => totalsOf(records, group, time))
  }

  find(id: string): Promise<Spend | undefined> {
    return this.#transact((records) => load(records, spendKey(id)))
  }

  /**
   * Counts a spend, unless `judge` throws. Nothing else changes the totals in between.
   *
   * @returns The earlier spend with its alias or id, if there is one. Nothing is counted then.
   */
  reserve(spend: Spend, judge: (totals: Totals) => void): Promise<Spend | undefined> {
    return this.#transact(async (records) => {
      const aliased =
        spend.alias === undefined ? undefined : await records.get(aliasKey(spend.alias))
      const earlier = await load<Spend>(records, aliased ?? spendKey(spend.id))
      if (earlier) return earlier
      const { unit = spend.unit } = await totalOf(records)
      if (unit !== spend.unit) {
        const message = `the grant's spend is counted in ${unit}, and this is in ${spend.unit}`
        throw new RefusedError('budget_currency_mismatch', message)
      }
      judge(await totalsOf(records, spend.group, spend.time))
      await this.#apply(records, spend, 1n)
      return undefined
    })
  }

  /** Money has moved: the spend counts for good, even if it was released meanwhile. */
  settle(spend: Spend): Promise<void> {
    return this.#transact(async (records) => {
      const held = await load<Spend>(records, spendKey(spend.id))
      if (held) await this.#apply(records, held, -1n)
      await this.#apply(records, { ...(held ?? spend), suspended: undefined, settled: true }, 1n)
    })
  }

  /** Takes a spend off the grant's totals until it settles. Its id and its alias stay used. */
  suspend(id: string): Promise<void> {
    return this.#transact(async (records) => {
      const held = await load<Spend>(records, spendKey(id))
      if (!held || held.settled) return
      await this.#apply(records, held, -1n)
      await this.#apply(records, { ...held, suspended: true }, 1n)
    })
  }

  /** Takes back a spend that did not settle. A repeat changes nothing. */
  release(id: string): Promise<void> {
    return this.#transact(async (records) => {
      const held = await load<Spend>(records, spendKey(id))
      if (held && !held.settled) await this.#apply(records, held, -1n)
    })
  }

  async #apply(records: SpendRecords, spend: Spend, sign: 1n | -1n): Promise<void> {
    const { id, alias, group, amount, time } = spend
    const adds = sign > 0n
    const plus = (sum = '0'): string => `${BigInt(sum) + sign * BigInt(amount)}`
    await records.set(spendKey(id), adds ? JSON.stringify(spend) : undefined)
    if (alias !== undefined) await records.set(aliasKey(alias), adds ? spendKey(id) : undefined)
    await records.set(groupKey(group), plus(await records.get(groupKey(group))))
    if (spend.suspended) return
    await records.set(dayKey(time), plus(await records.get(dayKey(time))))
    const total = await totalOf(records)
    const spent = plus(total.spent)
    const own = total.times.indexOf(time)
    const times = adds
      ? [...total.times, time].filter((at) => at > time - this.#window)
      : total.times.filter((_, index) => index !== own)
    const unit = spent === '0' ? undefined : spend.unit
    await records.set(TOTAL, JSON.stringify({ spent, unit, times }))
  }

  #transact<Result>(work: (records: SpendRecords) => Promise<Result>): Promise<Result> {
    return this.storage.transact(this.#scope, work)
  }
}
