import { describe, expect, test } from 'vitest'
import * as mpcp from '../../client/mpcp/index.js'
import { CURVES, iso, NOW, newFleet, outcome, party, RLUSD } from './fleet.js'

const f = newFleet()
const { grant, sba, fpa, decision, quote, settlement, priced, chain, pinned, bundled } = f
const check = (changes, trust = pinned) => outcome(mpcp.verifySettlement(chain(changes), trust))
const XRP = { kind: 'XRP' }
const quoted = (changes) => ({
  paymentPolicyDecision: decision({ settlementQuotes: [quote(changes)] }),
  settlement: undefined,
})

test.each(CURVES)('a %s chain passes by pinned keys and by a bundle', (curve) => {
  const { chain, fpa, pinned, bundled } = newFleet(curve)
  for (const trust of [pinned, bundled()]) {
    expect(mpcp.verifySettlement(chain({ fleetPolicyAuthorization: fpa() }), trust)).toMatchObject({
      valid: true,
      status: 'passed',
      amountMinor: '2500',
    })
  }
})

describe('the forms of a grant', () => {
  const envelope = mpcp.createSignedPolicyGrant(f.terms({ custom: 1 }), f.authority)
  const { grant: inner, ...seal } = envelope
  const flattened = { ...inner, ...seal }
  const whole = grant({ custom: 1 })

  test('all pass, with one hash, and none with a member added', () => {
    for (const policyGrant of [envelope, flattened, whole]) {
      expect(mpcp.verifyPolicyGrant(policyGrant, pinned)).toMatchObject({
        valid: true,
        grant: { custom: 1 },
      })
      expect(mpcp.hashPolicyGrant(policyGrant)).toBe(mpcp.hashArtifact('PolicyGrant', inner))
      expect(mpcp.verifyPolicyGrant({ ...policyGrant, scope: 'FLEET' }, pinned).status).toBe(
        'failed',
      )
    }
  })

  test('an issuer is given back only if it was signed, or its key was used', () => {
    const issuerOf = (signed, trust) => mpcp.verifyPolicyGrant(signed, trust).grant.issuer
    expect(issuerOf({ ...flattened, issuer: 'bank.example' }, pinned)).toBeUndefined()
    expect(issuerOf(envelope, bundled())).toBe(f.authority.issuer)
    expect(issuerOf(whole, pinned)).toBe(f.authority.issuer)
    expect(mpcp.verifyPolicyGrant({ ...whole, issuer: 'bank.example' }, pinned).valid).toBe(false)
  })

  test('the expiry may be expiresAtISO, and of two the earlier holds', () => {
    const { expiresAt, ...rest } = f.terms()
    expect(mpcp.verifyPolicyGrant({ ...rest, expiresAtISO: expiresAt }, { now: NOW }).status).toBe(
      'unchecked',
    )
    expect(check({ policyGrant: grant({ expiresAtISO: iso(NOW - 300) }) })).toBe(
      'policy_grant_expired',
    )
  })
})

test.each([
  ['budget_grant_id_mismatch', { grantId: 'other' }, {}],
  ['budget_policy_hash_mismatch', { policyHash: 'a'.repeat(64) }, {}],
  ['budget_rail_not_in_grant', { allowedRails: ['xrpl', 'evm'] }, {}],
  ['budget_asset_not_in_grant', { allowedAssets: [RLUSD, XRP] }, {}],
  ['budget_destination_not_in_grant', { destinationAllowlist: ['rShop', 'rOther'] }, {}],
  ['budget_exceeds_grant', { maxAmountMinor: '10001' }, {}],
  ['budget_exceeds_grant', {}, { maxAmountMinor: '2999' }],
  ['budget_exceeds_grant', {}, { maxSpend: { perSessionMinor: '2999' } }],
  ['budget_outlives_grant', { expiresAt: '2030-12-31T00:00:01Z' }, {}],
  ['budget_currency_mismatch', { currency: 'EUR' }, { budgetCurrency: 'USD' }],
  ['budget_scope_not_in_grant', { budgetScope: 'TRIP' }, { scope: 'SESSION' }],
  ['SUBJECT_ACTOR_MISMATCH', {}, { subjectId: 'bus', subjectCredentialIssuer: 'rIssuer' }],
  ['expired', { expiresAt: iso(NOW - 300) }, {}],
  ['valid', { expiresAt: iso(NOW - 299) }, {}],
  ['valid', { maxAmountMinor: '10000' }, {}],
  ['valid', { allowedAssets: [], destinationAllowlist: undefined }, {}],
  ['valid', { currency: 'USDC', minorUnit: 2 }, {}],
  ['mismatch', { currency: 'USDC', minorUnit: 6 }, {}],
  ['mismatch', { budgetScope: 'DAY' }, {}],
  ['AMOUNT_EXCEEDED', {}, { maxSpend: { perTxMinor: '2499' } }],
  ['approval_required', {}, { requireApproval: true }],
])('%s: an SBA with %j under a grant with %j', (expected, budget, terms) => {
  expect(check({ sba: sba(budget), policyGrant: grant(terms) })).toBe(expected)
})

test("a list that an SBA leaves out is the grant's", () => {
  const open = sba({ allowedAssets: [], destinationAllowlist: [] })
  expect(check({ sba: open, ...quoted({ asset: XRP }) })).toBe('mismatch')
  expect(check({ sba: open, ...quoted({ destination: 'rOther' }) })).toBe('DESTINATION_NOT_ALLOWED')
})

test.each([
  ['settlement_mismatch', { settlement: settlement({ amount: '25000001' }) }],
  ['settlement_mismatch', { settlement: settlement({ asset: undefined }) }],
  ['settlement_mismatch', { settlement: settlement({ destination: undefined }) }],
  ['settlement_mismatch', { settlement: settlement({ grantId: 'other' }) }],
  ['settlement_mismatch', { paymentPolicyDecision: priced('1') }],
  [
    'budget_exceeded',
    { paymentPolicyDecision: undefined, settlement: settlement({ amount: '3001' }) },
  ],
  ['valid', { paymentPolicyDecision: undefined, settlement: settlement({ amount: '3000' }) }],
  ['budget_exceeded', quoted({ amount: { amount: '31000000', decimals: 6 } })],
  ['quote_expired', quoted({ expiresAt: iso(NOW - 300) })],
  ['mismatch', quoted({ quoteId: 'other' })],
  ['decision_not_allowed', { paymentPolicyDecision: decision({ action: 'DENY' }) }],
  [
    'mismatch',
    { paymentPolicyDecision: decision({ priceFiat: { amountMinor: '1', currency: 'BTC' } }) },
  ],
  [
    'amount_unknown',
    { paymentPolicyDecision: priced('1', { priceFiat: undefined }), settlement: undefined },
  ],
  ['valid', { cumulativeSpentMinor: '500', grantCumulativeSpentMinor: '7500' }],
  ['budget_exceeded', { cumulativeSpentMinor: '501' }],
  ['GRANT_BUDGET_EXCEEDED', { grantCumulativeSpentMinor: '7501' }],
  ['DESTINATION_NOT_ALLOWED', { merchantId: 'rOther' }],
  ['ACTOR_ID_MISMATCH', { expectedActorId: 'bus' }],
  ['BUDGET_ID_REPLAY', { sba: sba({ budgetId: 'b' }), seenBudgetIds: new Set(['b']) }],
  ['PURPOSE_NOT_ALLOWED', { policyGrant: grant({ allowedPurposes: ['toll'] }), purpose: 'fuel' }],
  [
    'GATEWAY_NOT_AUTHORIZED',
    { policyGrant: grant({ authorizedGateway: 'rA' }), gatewayAddress: 'rB' },
  ],
  ['fpa_actor_mismatch', { fleetPolicyAuthorization: fpa({ actorId: 'bus' }) }],
  ['fpa_cap_exceeded', { fleetPolicyAuthorization: fpa(), fleetSpentMinor: '2501' }],
  ['fpa_cap_exceeds_grant_budget', { fleetPolicyAuthorization: fpa({ maxAmountMinor: '10001' }) }],
  ['fpa_payment_not_allowed', { fleetPolicyAuthorization: fpa({ allowedAssets: [XRP] }) }],
  ['fpa_operator_not_allowed', { fleetPolicyAuthorization: fpa(), operatorId: 'other' }],
  ['fpa_outside_geofence', { fleetPolicyAuthorization: fpa({ geoFence: ['FR'] }), region: 'DE' }],
  ['fpa_expired', { fleetPolicyAuthorization: fpa({ expiresAt: iso(NOW - 300) }) }],
  ['invalid_fpa_schema', { fleetPolicyAuthorization: {} }],
])('%s (%#)', (expected, changes) => {
  expect(check(changes)).toBe(expected)
})

test('malformed input gives a verdict, never an exception', () => {
  const amounts = ['-1', '1.5', '1e3', '0x10', ' 1', '', 1]
  for (const amount of amounts) {
    expect(check({ paymentPolicyDecision: priced(amount) })).toBe('invalid_artifact')
    expect(check({ cumulativeSpentMinor: amount })).toBe('invalid_artifact')
  }
  const deep = JSON.parse(`${'['.repeat(100)}${']'.repeat(100)}`)
  for (const junk of [null, 7, 'text', [], {}, deep]) {
    expect(outcome(mpcp.verifySettlement(junk, pinned))).toBe('invalid_artifact')
    expect(outcome(mpcp.verifySignedBudgetAuthorization(junk, pinned))).toBe('invalid_artifact')
    expect(outcome(mpcp.verifyTrustBundle(junk, f.root.pem))).toBe('invalid_artifact')
    expect(check({ policyGrant: junk })).toBe('invalid_artifact')
    expect(check({ sbaPublicKeyPem: junk }, { grantKey: pinned.grantKey, now: NOW })).toBe(
      'invalid_signature',
    )
  }
  for (const changes of [
    { deep },
    { version: '2.0' },
    { anchorRef: null },
    { expiresAt: 'soon' },
  ]) {
    expect(check({ policyGrant: { ...grant(), ...changes } })).toBe('invalid_artifact')
  }
  expect(() => check({}, { ...pinned, now: Number.NaN })).toThrow('numbers of seconds')
})

test('Solana and EVM are rails, and an EVM address is one party in either case', () => {
  const token = '0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913'
  const erc20 = { kind: 'ERC20', chainId: 8453, token }
  const spl = {
    kind: 'SPL',
    network: 'solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp',
    mint: 'EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v',
  }
  const lists = {
    allowedRails: ['evm', 'solana'],
    allowedAssets: [erc20, spl],
    destinationAllowlist: [token],
  }
  const pay = (rail, asset) =>
    check({
      policyGrant: grant(lists),
      sba: sba({ ...lists, currency: 'USDC' }),
      paymentPolicyDecision: undefined,
      settlement: { rail, asset, amount: '3000', destination: token.toLowerCase() },
    })
  expect(pay('solana', spl)).toBe('valid')
  expect(pay('evm', { ...erc20, token: token.toLowerCase() })).toBe('valid')
  expect(pay('evm', { ...erc20, chainId: 1 })).toBe('mismatch')
})

test('an intent must match its hash and the settlement', () => {
  const settlementIntent = mpcp.createSettlementIntent(settlement())
  const intentHash = mpcp.computeSettlementIntentHash({ ...settlementIntent, createdAt: iso(0) })
  expect(check({ settlementIntent, intentHash })).toBe('valid')
  const other = { ...settlementIntent, amount: '1' }
  expect(check({ settlementIntent: other })).toBe('intent_mismatch')
  expect(outcome(mpcp.verifySettlementIntent(other, { intentHash }))).toBe('intent_hash_mismatch')
})

describe('trust', () => {
  const status = (changes, trust) =>
    mpcp.verifySettlement(chain(changes), { now: NOW, ...trust }).status
  const embedded = { policyGrantPublicKeyPem: f.authority.pem, sbaPublicKeyPem: f.agent.pem }

  test('a signature with no trusted key is unchecked, and valid only if that is allowed', () => {
    expect(mpcp.verifySettlement(chain(), { now: NOW })).toMatchObject({
      valid: false,
      status: 'unchecked',
    })
    expect(mpcp.verifySettlement(chain(), { now: NOW, allowUnchecked: true })).toMatchObject({
      valid: true,
      status: 'unchecked',
    })
    expect(status({ policyGrant: f.terms() }, { sbaKey: f.agent.pem })).toBe('unchecked')
    expect(status({ policyGrant: f.terms() }, pinned)).toBe('failed')
  })

  test('a file can refute itself with its own keys, and add nothing to the trust', () => {
    expect(status(embedded)).toBe('unchecked')
    expect(status({ ...pinned, ...bundled() })).toBe('unchecked')
    expect(status({ sbaPublicKeyPem: f.fleet.pem })).toBe('failed')
    expect(status({ sbaPublicKeyPem: f.fleet.pem }, pinned)).toBe('passed')
    expect(status(embedded, { ...pinned, sbaKey: f.fleet.pem })).toBe('failed')
  })

  test('one key cannot sign both, under whatever names', () => {
    const both = { sba: sba({}, { ...f.agent, privateKey: f.authority.privateKey }) }
    expect(check(both, { ...pinned, sbaKey: f.authority.entry.keys[0] })).toBe('same_signing_key')
  })

  test('roles come from the verifier, from the bundle, or from a pin', () => {
    const byFleet = { policyGrant: grant({}, f.fleet) }
    expect(check(byFleet, bundled())).toBe('valid')
    expect(check(byFleet, { ...bundled(), issuers: { grant: [f.authority.issuer] } })).toBe(
      'issuer_not_allowed',
    )
    expect(
      check(byFleet, bundled({ issuers: [f.agent.entry, { ...f.fleet.entry, roles: ['fpa'] }] })),
    ).toBe('issuer_not_allowed')
    expect(check(byFleet, { ...bundled(), grantKey: f.authority.pem })).toBe(
      'invalid_policy_grant_signature',
    )
  })

  test("a trusted grant's subjectKey is the only key for its SBAs", () => {
    const policyGrant = grant({ subjectKey: f.agent.entry.keys[0] })
    expect(status({ policyGrant }, { grantKey: f.authority.pem })).toBe('passed')
    expect(status({ policyGrant }, { sbaKey: f.agent.pem })).toBe('unchecked')
    expect(check({ policyGrant, sba: sba({}, f.fleet) }, bundled())).toBe('invalid_signature')
  })

  test('a bundle gives keys only once its root key has been checked', () => {
    const bundle = f.bundle()
    expect(status({}, { trustBundles: [bundle] })).toBe('unchecked')
    expect(status({}, { trustBundles: [bundle], rootKey: f.fleet.pem })).toBe('failed')
    expect(mpcp.verifyTrustBundle(bundle, f.root.pem, { now: NOW })).toEqual({ valid: true })
    expect(status({}, { trustBundles: [bundle] })).toBe('passed')

    const stranger = party('agent')
    bundle.issuers[1] = stranger.entry
    expect(status({ sba: sba({}, stranger) }, { trustBundles: [bundle] })).toBe('failed')
    expect(outcome(mpcp.verifyTrustBundle(bundle, f.root.pem, { now: NOW }))).toBe(
      'invalid_bundle_signature',
    )
  })

  test('a bundle can lapse, leave an issuer unapproved, retire a key and revoke a grant', () => {
    const retired = { ...f.agent.entry, keys: [{ ...f.agent.entry.keys[0], active: false }] }
    expect(check({}, bundled({ expiresAt: iso(NOW) }))).toBe('invalid_policy_grant_signature')
    expect(check({}, bundled({ approvedIssuers: [f.authority.issuer] }))).toBe('invalid_signature')
    expect(check({}, bundled({ issuers: [f.authority.entry, retired] }))).toBe('KEY_REVOKED')
    expect(check({}, bundled({ revokedGrantIds: ['grant'] }))).toBe('grant_revoked')
  })

  test('resolveFromTrustBundle takes the bundle that expires last', () => {
    const next = party('agent')
    const bundles = [
      f.bundle({ expiresAt: iso(NOW + 1) }),
      f.bundle({ issuers: [next.entry], expiresAt: iso(NOW + 2) }),
    ]
    const resolve = (now) => mpcp.resolveFromTrustBundle(next.issuer, next.keyId, bundles, { now })
    expect([resolve(NOW), resolve(NOW + 2)]).toEqual([next.entry.keys[0], null])
  })

  test("a device's check of one SBA has the reference's result", () => {
    const verify = (cumulativeSpentMinor, sessionId = 's') =>
      mpcp.verifySignedSessionBudgetAuthorizationForDecision(sba(), {
        ...bundled(),
        sessionId,
        decision: priced('2500'),
        cumulativeSpentMinor,
      })
    expect([verify('500'), verify('501'), verify('0', 'other')]).toEqual([
      { ok: true },
      { ok: false, reason: 'budget_exceeded' },
      { ok: false, reason: 'mismatch' },
    ])
  })
})
