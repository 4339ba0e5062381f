import { createPublicKey, verify } from 'node:crypto'
import { digestOf } from '../../../client/mpcp/digest.js'
import * as mpcp from '../../../client/mpcp/index.js'

/** Each chain has its own grant and SBA. Rounds are short, so that some meet no other load. */
const CHAINS = 200
const ROUND = 20
const ROUNDS = 800

const NOW = Date.parse('2030-06-01T12:00:00Z') / 1000
const expiresAt = '2030-12-31T23:59:59Z'
const asset = { kind: 'IOU', currency: 'RLUSD', issuer: 'rIssuer' } as const
const lists = {
  allowedRails: ['xrpl' as const],
  allowedAssets: [asset],
  destinationAllowlist: ['rDest'],
}

function party(name: string) {
  const { privateKeyPem, publicKeyPem } = mpcp.generateSigningKey()
  const issuer = `did:web:${name}.example`
  return {
    signer: { privateKey: privateKeyPem, keyId: name, issuer },
    entry: { issuer, keys: [mpcp.publicJwk(publicKeyPem, name)] },
    key: createPublicKey(publicKeyPem),
  }
}

type Party = ReturnType<typeof party>

function newChain(authority: Party, agent: Party, index: number) {
  const policyHash = mpcp.hashPolicyDocument({ index })
  const terms = {
    ...lists,
    policyHash,
    expiresAt,
    budgetMinor: '10000',
    allowedPurposes: ['parking'],
    authorizedGateway: 'rGateway',
    velocityLimit: { maxPayments: 10, windowSeconds: 60 },
  }
  const { grant, ...seal } = mpcp.createSignedPolicyGrant(terms, authority.signer)
  const budget = {
    sessionId: `session-${index}`,
    actorId: 'agent',
    currency: 'USD',
    maxAmountMinor: '3000',
  }
  const sba = mpcp.createSba(
    { ...lists, ...budget, grantId: grant.grantId, policyHash, expiresAt },
    agent.signer,
  )
  const transfer = { rail: 'xrpl', asset, destination: 'rDest' }
  const context = {
    policyGrant: { ...grant, ...seal },
    sba,
    paymentPolicyDecision: {
      decisionId: `decision-${index}`,
      policyHash,
      action: 'ALLOW',
      reasons: ['OK'],
      expiresAtISO: expiresAt,
      rail: 'xrpl',
      asset,
      priceFiat: { amountMinor: '2500', currency: 'USD' },
      chosen: { rail: 'xrpl', quoteId: 'q' },
      settlementQuotes: [
        { ...transfer, quoteId: 'q', amount: { amount: '25000000', decimals: 6 }, expiresAt },
      ],
    },
    settlement: { ...transfer, amount: '25000000' },
    gatewayAddress: 'rGateway',
    purpose: 'parking',
    expectedActorId: 'agent',
  }
  const bare = [
    [digestOf('PolicyGrant', grant), authority.key, Buffer.from(seal.signature, 'base64')],
    [digestOf('SBA', sba.authorization), agent.key, Buffer.from(sba.signature, 'base64')],
  ] as const
  return { context: JSON.parse(JSON.stringify(context)) as mpcp.SettlementContext, bare }
}

/** Microseconds in the best round: for a chain, with keys from a bundle, and for its signatures. */
export function timeChains(): { readonly chain: number; readonly bare: number } {
  const [authority, agent, root] = [party('authority'), party('agent'), party('root')]
  const issuers = [authority.entry, agent.entry]
  const names = { bundleId: 'bench', bundleIssuer: root.signer.issuer, bundleKeyId: 'root' }
  const approvedIssuers = issuers.map(({ issuer }) => issuer)
  const bundle = mpcp.signTrustBundle(
    { version: '1.0', ...names, category: 'parking', approvedIssuers, issuers, expiresAt },
    root.signer.privateKey,
  )
  mpcp.verifyTrustBundle(bundle, root.entry.keys, { now: NOW })
  const roles = { grant: [authority.signer.issuer], sba: [agent.signer.issuer] }
  const trust = { trustBundles: [bundle], issuers: roles, now: NOW }
  const chains = Array.from({ length: CHAINS }, (_, index) => newChain(authority, agent, index))

  const time = (round: number, valid: (chain: (typeof chains)[number]) => boolean): number => {
    const first = (round * ROUND) % CHAINS
    const batch = chains.slice(first, first + ROUND)
    const start = performance.now()
    if (!batch.every(valid)) throw new Error('a chain of the benchmark did not verify')
    return (1_000 * (performance.now() - start)) / ROUND
  }
  const rounds = Array.from({ length: ROUNDS }, (_, round) => ({
    chain: time(round, ({ context }) => mpcp.verifySettlement(context, trust).valid),
    bare: time(round, ({ bare }) =>
      bare.every(([digest, key, signature]) => verify(null, digest, key, signature)),
    ),
  }))
  return {
    chain: Math.min(...rounds.map(({ chain }) => chain)),
    bare: Math.min(...rounds.map(({ bare }) => bare)),
  }
}
