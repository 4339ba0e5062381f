// The vectors that MPCP's specification and its reference implementation publish.

import assert from 'node:assert/strict'
import { basename, dirname, join } from 'node:path'
import type { JsonObject } from '../../client/core/canonical.js'
import type { Domain } from '../../client/mpcp/digest.js'
import { secondsOf } from '../../client/mpcp/fields.js'
import { fitFault } from '../../client/mpcp/fit.js'
import { readPolicyGrant } from '../../client/mpcp/grant.js'
import {
  computeSettlementIntentHash,
  hashArtifact,
  hashPolicyDocument,
  summarizePolicy,
  verifySettlement,
} from '../../client/mpcp/index.js'
import { PROFILES } from '../../client/mpcp/profiles.js'
import { budgetAuthorizationSchema } from '../../client/mpcp/schemas.js'
import type { Case, Vectors } from './vectors.js'

type Hashes = Record<string, { prefix?: string; sourceFile: string; sha256_hex: string }>
type Manifest = { vectors: { file: string; expect: string; reason?: string; artifact?: string }[] }
type Golden = { settlement?: { nowISO?: string }; policyGrant?: { signature?: string } }

function hashes(vectors: Vectors): Case[] {
  const listed = vectors.find(/^expected-hashes\.json$/).flatMap((path) =>
    Object.values(vectors.read<Hashes>(path)).flatMap(
      ({ prefix, sourceFile, sha256_hex }): Case[] => {
        if (!prefix) return []
        const name = join(dirname(path), sourceFile)
        const domain = prefix.split(':')[1] as Domain
        const run = () => assert.equal(hashArtifact(domain, vectors.read(name)), sha256_hex)
        return [{ tier: 'L0', name, run }]
      },
    ),
  )
  const intents = vectors.find(/-settlement-intent\.json$/).map((name): Case => {
    const spa = name.replace('settlement-intent', 'spa')
    const run = () => {
      const { authorization } = vectors.read<{ authorization: { intentHash: string } }>(spa)
      assert.equal(computeSettlementIntentHash(vectors.read(name)), authorization.intentHash)
    }
    return { tier: 'L0', name, run }
  })
  return [...listed, ...intents]
}

function structures(vectors: Vectors): Case[] {
  return vectors.find(/^policy-grant-payload-.*\.json$/).flatMap((path): Case[] => {
    const policy = path.replace('policy-grant-payload', 'policy-document')
    const sba = path.replace('policy-grant-payload', 'sba-authorization')
    const grant = () => readPolicyGrant(vectors.read(path)).grant
    const authorization = () => budgetAuthorizationSchema.parse(vectors.read(sba))
    const linked = () => assert.equal(hashPolicyDocument(vectors.read(policy)), grant().policyHash)
    return [
      { tier: 'L1', name: path, run: () => void grant() },
      { tier: 'L1', name: policy, run: linked },
      {
        tier: 'L1',
        name: sba,
        run: () => assert.equal(fitFault(authorization(), grant()), undefined),
      },
    ]
  })
}

/** It is judged as of its own settlement. One that is valid but unsigned must be unchecked. */
function chain(
  vectors: Vectors,
  name: string,
  expected: Partial<Manifest['vectors'][number]>,
): Case {
  const run = (): void => {
    const file = vectors.read<Golden>(name)
    const now = file.settlement?.nowISO ? secondsOf(file.settlement.nowISO) : undefined
    const verdict = verifySettlement(file, { now, allowUnchecked: true })
    if (verdict.valid) {
      assert.equal('valid', expected.expect)
      assert.equal(verifySettlement(file, { now }).valid, false, 'it passed with no trusted key')
    } else {
      assert.equal(
        verdict.reason,
        expected.expect === 'valid' ? 'valid' : (expected.reason ?? verdict.reason),
      )
      assert.equal(verdict.artifact, expected.artifact ?? verdict.artifact)
    }
  }
  return { tier: 'L2', name, run }
}

function chains(vectors: Vectors): Case[] {
  const listed = vectors
    .find(/^manifest\.json$/)
    .flatMap((path) =>
      vectors
        .read<Manifest>(path)
        .vectors.map((entry) => chain(vectors, join(dirname(path), entry.file), entry)),
    )
  // The manifest leaves these out, because the reference never reads a settlement.
  const mismatch = { expect: 'invalid', reason: 'settlement_mismatch' }
  return [
    ...listed,
    ...vectors.find(/^settlement-.*mismatch\.json$/).map((name) => chain(vectors, name, mismatch)),
    ...vectors
      .find(/settlement-bundle\.json$/)
      .map((name) => chain(vectors, name, { expect: 'valid' })),
  ]
}

function profiles(vectors: Vectors): Case[] {
  return vectors.find(/(^|[\\/])profiles[\\/][^\\/]+$/).map((name) => ({
    tier: 'L3',
    name,
    run() {
      const policy = vectors.read<JsonObject>(name)
      const profile = basename(name, '.json')
      const violations = (changes: object) =>
        summarizePolicy({ ...policy, ...changes }, profile).violations
      assert.deepEqual(violations({}), [])
      assert.deepEqual(PROFILES.get(profile)?.rails, policy.allowedRails)
      assert.equal(PROFILES.get(profile)?.sessionCap, policy.maxSessionSpendMinor)
      assert.equal(violations({ allowedRails: ['solana'] }).length, 1, 'a foreign rail passed')
      assert.equal(
        violations({ allowedAssets: [{ kind: 'XRP' }] }).length,
        1,
        'a foreign asset passed',
      )
    },
  }))
}

export function publishedCases(vectors: Vectors): Case[] {
  return [hashes, structures, chains, profiles].flatMap((casesOf) => casesOf(vectors))
}
