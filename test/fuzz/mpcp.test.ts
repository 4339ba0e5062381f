import { expect } from 'vitest'
import { objectOf } from '../../client/audit/verify.js'
import { keyOfDid } from '../../client/mpcp/did.js'
import * as mpcp from '../../client/mpcp/index.js'
import { importPublicKey } from '../../client/mpcp/keys.js'
import { mpcpFiles } from '../../client/mpcp/kind.js'
import { CURVES, END, NOW, newFleet, party } from '../mpcp/fleet.js'
import { fuzz, fuzzJson, fuzzValue, repeatably } from './fuzz.js'
import { mutateText } from './mutate.js'

const { f, parties, grant, sba, fpa, bundle } = await repeatably(() => {
  const f = newFleet()
  const parties = CURVES.map((curve) => party('signer', curve))
  const [sba, fpa] = [f.sba({ budgetId: 'b' }), f.fpa({ fleetPolicyId: 'p' })]
  return { f, parties, grant: f.grant(), sba, fpa, bundle: f.bundle({ sequence: 1 }) }
})

for (const [name, seed, verify, contents] of [
  ['grants', grant, mpcp.verifyPolicyGrant, 'grant'],
  ['SBAs', sba, mpcp.verifySignedBudgetAuthorization, 'authorization'],
  ['fleet authorizations', fpa, mpcp.verifyFleetPolicyAuthorization, 'authorization'],
] as const) {
  const signed = mpcp.canonicalJson(verify(seed, f.pinned)[contents])
  fuzzValue(`MPCP ${name}`, {
    seeds: [seed],
    cases: 200,
    run(input) {
      const verdict = verify(input, f.pinned)
      return verdict.valid && expect(mpcp.canonicalJson(verdict[contents])).toBe(signed)
    },
  })
}

const settlementIntent = mpcp.createSettlementIntent({ ...f.settlement(), createdAt: END })
const chain = f.chain({ policyGrant: grant, sba, settlementIntent })
const trust = { trustBundles: [bundle], rootKey: f.root.pem, now: NOW }
/** MPCP signs no member that is null. */
const signedIn = ({ grant, authorization }) => mpcp.canonicalJson([grant, authorization])
const genuine = mpcp.verifySettlement(chain, trust)

fuzzValue('MPCP payments', {
  seeds: [chain],
  cases: 300,
  run(input) {
    const verdict = mpcp.verifySettlement(input, trust)
    if (!verdict.valid) return false
    expect(signedIn(verdict)).toBe(signedIn(genuine))
    expect(BigInt(verdict.amountMinor ?? 0)).toBeLessThanOrEqual(3000n)
  },
})

fuzzValue('trust bundles', {
  seeds: [bundle],
  cases: 250,
  run: (input) =>
    mpcp.verifyTrustBundle(input, f.root.pem, { now: NOW }).valid &&
    expect(mpcp.hashTrustBundle(input)).toBe(mpcp.hashTrustBundle(bundle)),
})

const files = mpcpFiles({ ...f.pinned, rootKey: f.root.pem })

fuzzJson("MPCP files, as the auditor's command reads them", {
  seeds: [grant, sba, fpa, bundle, { ...chain, trustBundles: [bundle] }],
  cases: 200,
  run: async (text) => (await files.verify(objectOf(text), { now: NOW })).verdict !== 'failed',
})

function survives(key: mpcp.KeyInput) {
  const jwk = mpcp.publicJwk(key, 'id')
  expect(jwk).not.toHaveProperty('d')
  expect(mpcp.publicJwk(importPublicKey(jwk).pem, 'id')).toEqual(jwk)
}

fuzz('keys in PEM', {
  seeds: parties.flatMap(({ pem, privateKey }) => [pem, privateKey]),
  cases: 100,
  mutate: mutateText,
  run: survives,
})

fuzzValue('keys as JWKs', {
  seeds: parties.map(({ entry }) => entry.keys[0]),
  cases: 100,
  run: survives,
})

fuzz('keys as DIDs', {
  seeds: parties.map(({ pem }) => mpcp.didKeyOf(pem)),
  cases: 100,
  mutate: mutateText,
  run(did) {
    const jwk = keyOfDid(did)
    return jwk !== undefined && expect(mpcp.didKeyOf(jwk)).toBe(did)
  },
})
