import { describe, expect, it } from 'vitest'
import { Replay } from '../../client/audit/statement/replay.js'
import { ZERO_HASH } from '../../client/core/bytes.js'
import { DeniedError } from '../../client/core/denied.js'
import { families } from '../../client/core/family.js'
import { floatHolder } from '../../client/core/grant.js'
import { SMALLEST_UNITS } from '../../client/core/money.js'
import { PayeeTree } from '../../client/core/payees.js'
import { decide, record } from '../../client/core/rules.js'
import { DAY, WEEK } from '../../client/core/time.js'
import { addressOf, statementOf } from '../../scripts/bench/statement/synthetic.js'
import { Random } from '../differential/random.js'

const START = 1_767_571_200
const FUNDS = { balance: 10n ** 9n, approval: 10n ** 9n }

it('denies the receipt that `decide` denies, in the same words, over 600 histories', () => {
  const reached = new Set<string>()
  for (let seed = 0; seed < 600; seed++) {
    const random = new Random(`replay ${seed}`)
    const name = random.pick(['evm', 'solana'])
    const family = families[name]
    const [listed, stranger, attestor] = ['listed', 'stranger', 'attestor'].map((role) =>
      addressOf(name, role),
    )
    const float = random.chance(30) ? 8n : undefined
    const binds = name === 'evm' || !float
    const payees = binds && random.chance(50) ? [listed] : 'anyone'
    const validation =
      binds && random.chance(30)
        ? { capability: `0x${'11'.repeat(32)}`, attestors: [attestor] }
        : undefined
    const limits = Array.from({ length: random.int(0, 3) }, () => ({
      window: random.pick([60, DAY, WEEK]),
      ...(random.chance(60)
        ? { maxAmount: random.bigint(8n, 40n) }
        : { maxCount: random.int(1, 6) }),
    }))
    const times = {
      start: START + random.pick([0, 0, 0, 1]),
      end: START + random.pick([DAY, 9 * WEEK]),
    }
    const bounds = { budget: random.bigint(20n, 90n), maxPayment: 9n, limits, float, validation }
    const statement = statementOf(name, { ...times, ...bounds }, payees, [])
    const { terms, termsHash, totals } = statement
    const replay = new Replay(statement, SMALLEST_UNITS)
    let grant = {
      id: statement.grant,
      terms,
      termsHash,
      ...totals,
      lastPaidAt: 0,
      used: [],
      paused: false,
      ownerPaused: false,
      asOf: START,
    }

    for (;;) {
      grant.asOf += random.pick([0, 0, 1, 59, 60, DAY - 60, DAY])
      const holder = floatHolder(grant)
      const payee = random.chance(85)
        ? listed
        : random.pick([stranger, terms.owner, holder, holder])
      const payment = {
        grant: grant.id,
        payee,
        amount: random.chance(90) ? random.bigint(1n, 9n) : random.pick([0n, 10n]),
        reference: ZERO_HASH,
        proof: payees === 'anyone' ? [] : new PayeeTree(family, payees).proof(payee),
        attestor: random.chance(93) ? validation && attestor : random.pick([undefined, stranger]),
      }
      const decision = decide(grant, FUNDS, payment, { standing: 'valid' })
      const kind = payee === holder ? family.floatKind : 'payment'
      const fault = replay.next({ ...payment, kind, time: grant.asOf })
      if (decision.kind !== 'allow') {
        expect(fault).toContain(
          decision.kind === 'deny' ? new DeniedError(decision).message : 'RequireValidation',
        )
        reached.add(fault.split(':')[0])
        break
      }
      expect(fault).toBeUndefined()
      grant = record(grant, payment)
    }
  }
  expect(reached.size).toBe(14)
})

describe('what `decide` never meets', () => {
  const base = statementOf('evm', { float: 5n, end: START + DAY }, 'anyone', [])
  const statement = { ...base, revocation: { time: START + 60 } }
  const payment = {
    kind: 'payment',
    time: START + 60,
    payee: addressOf('evm', 'payee'),
    amount: 1n,
    reference: ZERO_HASH,
  }
  const sweep = { ...payment, kind: 'sweep', payee: base.terms.owner }
  const faults = (of, ...receipts) => {
    const replay = new Replay(of, SMALLEST_UNITS)
    return receipts.flatMap((receipt) => replay.next(receipt) ?? [])
  }

  it('allows a payment, the revocation and a sweep in one second, and a sweep after the end', () => {
    expect(faults(statement, payment, sweep)).toEqual([])
    expect(faults(base, { ...sweep, time: START + DAY })).toEqual([])
  })

  it.each([
    ['GrantRevoked', [sweep, payment]],
    ['had not ended', [{ ...sweep, time: START + 59 }]],
    ['pays the owner', [{ ...sweep, payee: payment.payee }]],
    ['not a top-up', [{ ...payment, kind: 'top-up' }]],
    ['older than', [payment, { ...payment, time: START }]],
  ])('refuses: %s', (why, receipts) => {
    expect(faults(statement, ...receipts)).toEqual([expect.stringContaining(why)])
  })
})
