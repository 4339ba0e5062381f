// The client's own limits on sessions and periods. The grant's are the gate's to enforce.

import { join } from 'node:path'
import { z } from 'zod'
import { unixNow } from '../../../client/chain/clock.js'
import { RefusedError } from '../../../client/core/errors.js'
import { formatAmount } from '../../../client/core/money.js'
import { windowStart } from '../../../client/core/time.js'
import { sha256Hex } from '../protocol/signed-url.js'
import { Records } from './records.js'
import type { Settings } from './settings.js'

export interface Charge {
  /** The order's. */
  readonly id: string
  readonly amount: bigint
}

function sum(amounts: Iterable<bigint>): bigint {
  return [...amounts].reduce((total, amount) => total + amount, 0n)
}

/** An order counts from before it is sent, and until it is known to have cost less. */
export class Budgets {
  readonly #session = new Map<string, bigint>()
  /** Each name is `WINDOW_ORDER_AMOUNT`, so that listing the folder adds the period up. */
  readonly #period: Records<null>

  constructor(
    private readonly settings: Settings,
    licenseId: string,
  ) {
    const { scope = licenseId, period } = settings.budget
    const name = sha256Hex(JSON.stringify([scope, period, settings.currency])).slice(0, 32)
    this.#period = new Records(
      join(settings.stateFolder, 'spending', name),
      'grantgate/ramp-charge',
      z.null(),
    )
  }

  /** All of the charges or none. Reserving an order again changes nothing. @throws RefusedError */
  async reserve(charges: readonly Charge[]): Promise<void> {
    const priced = charges.filter(({ amount }) => amount > 0n)
    if (priced.length === 0) return
    const { limits, budget } = this.settings
    const asked = sum(priced.map(({ amount }) => amount))
    try {
      for (const { id, amount } of priced) this.#session.set(id, amount)
      this.#demand('Session', limits.session, sum(this.#session.values()), asked)
      if (limits.period === undefined) return
      // Written before it is counted: of two processes that race, at least one sees both.
      const window = windowStart(budget.period, unixNow())
      for (const { id, amount } of priced) await this.#period.put(`${window}_${id}_${amount}`, null)
      this.#demand('Period', limits.period, await this.#spentIn(window), asked)
    } catch (error) {
      for (const { id } of priced) await this.settle({ id, amount: 0n })
      throw error
    }
  }

  /** Lowers an order's reservation to what it cost. */
  async settle({ id, amount }: Charge): Promise<void> {
    if (this.#session.get(id) === amount) return
    if (amount === 0n) this.#session.delete(id)
    else if (this.#session.has(id)) this.#session.set(id, amount)
    for (const name of await this.#period.names()) {
      const [window, order, reserved] = name.split('_')
      if (order !== id || reserved === `${amount}`) continue
      if (amount > 0n) await this.#period.put(`${window}_${id}_${amount}`, null)
      await this.#period.remove(name)
    }
  }

  async #spentIn(window: number): Promise<bigint> {
    let spent = 0n
    for (const name of await this.#period.names()) {
      const [start, , amount = '0'] = name.split('_')
      if (Number(start) < window) await this.#period.remove(name)
      else spent += BigInt(amount)
    }
    return spent
  }

  #demand(
    kind: 'Session' | 'Period',
    limit: bigint | undefined,
    total: bigint,
    asked: bigint,
  ): void {
    if (limit === undefined || total <= limit) return
    const left = limit - (total - asked)
    const [cost, rest] = [asked, left > 0n ? left : 0n].map((amount) =>
      formatAmount(amount, this.settings.currency),
    )
    throw new RefusedError(
      `${kind}BudgetExceeded`,
      `it costs ${cost}, and maxPer${kind} has ${rest} left`,
    )
  }
}
