// An authority, an agent and a fleet with their keys, and the artifacts that they sign.

import * as mpcp from '../../client/mpcp/index.js'

export const NOW = Date.parse('2030-06-01T12:00:00Z') / 1000
export const END = '2030-12-31T00:00:00Z'
export const CURVES = ['Ed25519', 'P-256', 'secp256k1'] as const
export const RLUSD = { kind: 'IOU', currency: 'RLUSD', issuer: 'rIssuer' } as const

export const iso = (seconds: number) => new Date(seconds * 1000).toISOString()

export function party(name: string, curve?: (typeof CURVES)[number], issuer = `${name}.example`) {
  const { privateKeyPem: privateKey, publicKeyPem: pem } = mpcp.generateSigningKey(curve)
  const keyId = `${name}-1`
  return { privateKey, keyId, issuer, pem, entry: { issuer, keys: [mpcp.publicJwk(pem, keyId)] } }
}

export function newFleet(curve?: (typeof CURVES)[number]) {
  const [authority, agent, fleet, root] = ['authority', 'agent', 'fleet', 'root'].map((name) =>
    party(name, curve),
  )
  const policyHash = mpcp.hashPolicyDocument({ allowedRails: ['xrpl'] })
  const shared = { allowedRails: ['xrpl'], allowedAssets: [RLUSD], expiresAt: END }
  const bounds = { ...shared, grantId: 'grant', policyHash, destinationAllowlist: ['rShop'] }
  const budget = { actorId: 'van', currency: 'USD' }

  const terms = (changes = {}) => ({ ...bounds, budgetMinor: '10000', ...changes })
  const grant = (changes = {}, signer = authority) => mpcp.signPolicyGrant(terms(changes), signer)
  const sba = (changes = {}, signer = agent) =>
    mpcp.createSba(
      { ...bounds, ...budget, sessionId: 's', maxAmountMinor: '3000', ...changes },
      signer,
    )
  const fpa = (changes = {}) =>
    mpcp.createFleetPolicyAuthorization(
      {
        ...shared,
        ...budget,
        fleetId: 'f',
        scope: 'DAY',
        maxAmountMinor: '5000',
        allowedOperators: ['op'],
        ...changes,
      },
      fleet,
    )
  const bundle = (changes = {}) =>
    mpcp.signTrustBundle(
      {
        version: '1.0',
        bundleId: 'depot',
        bundleIssuer: root.issuer,
        bundleKeyId: root.keyId,
        category: 'parking',
        approvedIssuers: [authority.issuer, agent.issuer, fleet.issuer],
        issuers: [authority.entry, agent.entry, fleet.entry],
        expiresAt: END,
        ...changes,
      },
      root.privateKey,
    )
  const transfer = { rail: 'xrpl', asset: RLUSD, destination: 'rShop' }
  const quote = (changes = {}) => ({
    ...transfer,
    quoteId: 'q',
    amount: { amount: '25000000', decimals: 6 },
    expiresAt: END,
    ...changes,
  })
  const settlement = (changes = {}) => ({ ...transfer, amount: '25000000', ...changes })
  const priced = (amountMinor: string, changes = {}) => ({
    decisionId: 'd',
    policyHash,
    action: 'ALLOW',
    expiresAtISO: END,
    priceFiat: { amountMinor, currency: 'USD' },
    ...changes,
  })
  const decision = (changes = {}) =>
    priced('2500', {
      chosen: { rail: 'xrpl', quoteId: 'q' },
      settlementQuotes: [quote()],
      ...changes,
    })
  const chain = (changes = {}) => ({
    policyGrant: grant(),
    sba: sba(),
    paymentPolicyDecision: decision(),
    settlement: settlement(),
    ...changes,
  })
  const pinned = { grantKey: authority.pem, sbaKey: agent.pem, fpaKey: fleet.pem, now: NOW }
  const bundled = (changes = {}) => ({
    trustBundles: [bundle(changes)],
    rootKey: root.pem,
    now: NOW,
  })

  return {
    authority,
    agent,
    fleet,
    root,
    terms,
    grant,
    sba,
    fpa,
    bundle,
    quote,
    settlement,
    priced,
    decision,
    chain,
    pinned,
    bundled,
  }
}

/** `valid`, or the reason's code. */
export const outcome = (verdict) => (verdict.valid ? 'valid' : verdict.reason.split(':')[0])
