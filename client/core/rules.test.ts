import { describe, expect, it } from 'vitest'
import { addressesOn, bareTerms } from '../../test/support/terms.js'
import { ZERO_HASH } from './bytes.js'
import { ALLOW, deny, type Reason } from './decision.js'
import { familyOf } from './family.js'
import { floatHolder, type Grant, type Payment } from './grant.js'
import { NETWORKS } from './networks.js'
import { PayeeTree } from './payees.js'
import { decideFromFloat, type Evidence } from './rules.js'
import type { Terms } from './terms.js'
import { DAY } from './time.js'

const NOW = 1_800_000_000

function on(network: string) {
  const family = familyOf(network)
  const address = addressesOn(network)
  const terms: Terms = {
    ...bareTerms(network),
    float: 10n,
    start: NOW,
    end: NOW + DAY,
    limits: [{ window: DAY, maxAmount: 50n, maxCount: 5 }],
  }
  // Top-ups have used up the budget and the limit, which must not stop what they paid for.
  const grant: Grant = {
    id: address(4),
    terms,
    termsHash: ZERO_HASH,
    head: ZERO_HASH,
    count: 5,
    spent: 50n,
    lastPaidAt: NOW,
    used: [{ amount: 50n, count: 5 }],
    paused: false,
    ownerPaused: false,
    asOf: NOW,
  }
  const payment: Payment = {
    grant: grant.id,
    payee: address(5),
    amount: 5n,
    reference: ZERO_HASH,
    proof: [],
  }
  const under = (changes: Partial<Terms>, asked: Partial<Payment> = {}, evidence: Evidence = {}) =>
    decideFromFloat(
      { ...grant, terms: { ...terms, ...changes } },
      { ...payment, ...asked },
      evidence,
    )
  return { family, address, grant, payment, under }
}

describe.each([NETWORKS.base.id, NETWORKS.solana.id])(
  'a purchase from the float on %s',
  (network) => {
    const { address, grant, payment, under } = on(network)

    it('is not counted against the budget and limits a second time', () => {
      expect(under({})).toEqual(ALLOW)
    })

    it('is capped by the largest payment, the float and the whole budget', () => {
      expect(under({ maxPayment: 4n })).toEqual(deny('SpendingPerTxExceeded', { remaining: 4n }))
      expect(under({ float: 5n })).toEqual(ALLOW)
      expect(under({ float: 4n })).toEqual(deny('FloatExceeded', { remaining: 4n }))
      expect(under({ float: undefined })).toEqual(deny('FloatExceeded', { remaining: 0n }))
      const large = { maxPayment: 60n, float: 60n }
      expect(under(large, { amount: 50n })).toEqual(ALLOW)
      expect(under(large, { amount: 51n })).toEqual(deny('BudgetExceeded', { remaining: 0n }))
    })

    it.each<[Reason, Partial<Grant>]>([
      ['GrantRevoked', { revokedAt: NOW }],
      ['GrantExpired', { asOf: NOW + DAY }],
      ['GrantNotStarted', { asOf: NOW - 1 }],
      ['KillSwitchEngaged', { paused: true }],
      ['KillSwitchEngaged', { ownerPaused: true }],
    ])('gets %s under a grant with %j', (reason, changes) => {
      expect(decideFromFloat({ ...grant, ...changes }, payment, {})).toMatchObject({ reason })
    })

    it.each<[string, Partial<Payment>, Reason]>([
      ['of nothing', { amount: 0n }, 'ZeroAmount'],
      ['from the owner', { payee: grant.terms.owner }, 'InvalidPayee'],
      ['from the zero address', { payee: address(0) }, 'InvalidPayee'],
      ["from the float's holder", { payee: floatHolder(grant) }, 'InvalidPayee'],
      ['with a needless attestor', { attestor: address(6) }, 'AttestationAttestorRejected'],
    ])('%s is denied', (_, asked, reason) => {
      expect(under({}, asked)).toEqual(deny(reason))
    })
  },
)

describe('a purchase from a pocket', () => {
  const { family, address, payment, under } = on(NETWORKS.base.id)

  it('needs a listed payee', () => {
    const tree = new PayeeTree(family, [payment.payee, address(6)])
    const [list, proof] = [{ payeeRoot: tree.root }, tree.proof(payment.payee)]
    expect(under(list, { proof })).toEqual(ALLOW)
    expect(under(list, { proof, payee: address(7) })).toEqual(deny('PayeeNotListed'))
  })

  it("needs the grant's conditions", () => {
    const [capability, attestor] = [`0x${'cc'.repeat(32)}`, address(6)] as const
    const asked = { validation: { capability, attestors: [attestor] } }
    expect(under(asked)).toEqual({ kind: 'require-validation', capability })
    expect(under(asked, { attestor }, { standing: 'valid' })).toEqual(ALLOW)
    expect(under(asked, { attestor }, { standing: 'revoked' })).toEqual(deny('AttestationRevoked'))
  })
})
