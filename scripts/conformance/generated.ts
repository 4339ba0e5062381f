// Cases that record the reference implementation's verdict, or a safer one.

import assert from 'node:assert/strict'
import { dirname, join } from 'node:path'
import { decrypt, type EncryptedDocument } from '../../client/audit/commitment/cipher.js'
import type { JsonObject } from '../../client/core/canonical.js'
import { secondsOf } from '../../client/mpcp/fields.js'
import { readPolicyGrant } from '../../client/mpcp/grant.js'
import {
  canonicalJson,
  hashPolicyDocument,
  hashPolicyGrant,
  hashSba,
  hashTrustBundle,
  type SettlementContext,
  type SignedBudgetAuthorization,
  type TrustOptions,
  verifyPolicyGrant,
  verifySettlement,
  verifySignedBudgetAuthorization,
  verifyTrustBundle,
} from '../../client/mpcp/index.js'
import type { Case, Vectors } from './vectors.js'

type Keys = Record<string, { readonly issuer: string; readonly pem: string }>

interface Input extends SettlementContext {
  readonly sba: SignedBudgetAuthorization
  readonly trustBundle: JsonObject
  readonly trustBundles?: JsonObject[]
  readonly pinnedGrantKey?: string
  readonly pinnedSbaKey?: string
  readonly pinnedFpaKey?: string
  readonly rootKey?: string
  readonly expectedKeyId?: string
}

interface Outcome {
  readonly valid: boolean
  readonly reason?: string
  readonly artifact?: string
}

interface Sample {
  readonly id: string
  readonly op?: 'grant' | 'sba' | 'bundle' | 'chain'
  readonly input: Input
  readonly reference: Outcome
  readonly saferVerdict?: 'accept' | 'reject'
  readonly digestHex?: string
  readonly inputText?: string
  readonly canonical?: string
  readonly policyHash?: string
  readonly policyDocument?: JsonObject
  readonly encryptedDocument?: EncryptedDocument
}

interface Samples {
  readonly now: string
  readonly testKeyHex: string
  readonly cases?: Sample[]
}

/** What the reference's schemas refuse, and Grantgate accepts. */
const EXTENSIONS: readonly unknown[] = ['solana', 'SPL', 'USDC']

/** The keys' names show their roles: `pa-…`, `agent-…`, `fleet-…` and `root-…`. */
function trustOf(input: Input, keys: Keys, now: number): TrustOptions {
  const named = (role: string) =>
    Object.entries(keys).flatMap(([name, key]) => (name.startsWith(`${role}-`) ? [key] : []))
  const issuers = (role: string): string[] => named(role).map(({ issuer }) => issuer)
  const { trustBundles } = input
  return {
    now,
    grantKey: keys[input.pinnedGrantKey ?? '']?.pem,
    sbaKey: keys[input.pinnedSbaKey ?? '']?.pem,
    fpaKey: keys[input.pinnedFpaKey ?? '']?.pem,
    trustBundles,
    rootKey: named('root').map(({ pem }) => pem),
    issuers: trustBundles && { grant: issuers('pa'), sba: issuers('agent'), fpa: issuers('fleet') },
  }
}

function verdictOf({ op, input }: Sample, keys: Keys, now: number): Outcome {
  const trust = trustOf(input, keys, now)
  if (op === 'chain') return verifySettlement(input, trust)
  if (op === 'grant') return verifyPolicyGrant(input.policyGrant, trust)
  if (op === 'sba') {
    const { paymentPolicyDecision: decision, cumulativeSpentMinor } = input
    // The files' format has every lone SBA checked for this session.
    const known = { decision, cumulativeSpentMinor, sessionId: 'session-1' }
    return verifySignedBudgetAuthorization(input.sba, { ...trust, ...known })
  }
  const { trustBundle, rootKey = '', expectedKeyId } = input
  return verifyTrustBundle(trustBundle, keys[rootKey]?.pem ?? '', { now, expectedKeyId })
}

function expectedOf({ reference, saferVerdict, input }: Sample): Outcome {
  if (saferVerdict) return { valid: saferVerdict === 'accept' }
  const { reason = '' } = reference
  // The reference names the member that it refused, by its path from the artifact.
  const [, artifact = '', path = ''] = /^invalid_artifact: (\w+) ([\w.]+):/.exec(reason) ?? []
  const refused = path
    .split('.')
    .reduce<unknown>(
      (value, name) => Object(value)[name],
      artifact === 'signedBudgetAuthorization' ? input.sba : Object(input)[artifact],
    )
  if (!EXTENSIONS.includes(refused)) return reference
  if (!input.policyGrant) return { valid: true }
  // The extension is accepted. An SBA on a rail that such a grant lacks still does not fit it.
  const { allowedRails } = readPolicyGrant(input.policyGrant).grant
  const fits = (input.sba?.authorization.allowedRails ?? []).every((rail) =>
    allowedRails.includes(rail),
  )
  return fits ? { valid: true } : { valid: false, reason: 'budget_rail_not_in_grant' }
}

function assertAgrees(ours: Outcome, expected: Outcome): void {
  // What follows a colon is the wording of a schema library.
  const code = ({ reason }: Outcome): string | undefined => reason?.split(':')[0]
  assert.equal(
    ours.valid,
    expected.valid,
    `expected ${code(expected) ?? (expected.valid ? 'valid' : 'a refusal')}, not ${ours.reason ?? 'valid'}`,
  )
  if (expected.reason) assert.equal(code(ours), code(expected))
  if (expected.artifact) assert.equal(ours.artifact, expected.artifact)
}

function digestOf({ op, input }: Sample): string {
  if (op === 'sba') return hashSba(input.sba)
  if (op === 'bundle') return hashTrustBundle(input.trustBundle)
  return hashPolicyGrant(JSON.parse(canonicalJson(input.policyGrant)))
}

async function assertDocument(sample: Sample, { testKeyHex }: Samples): Promise<void> {
  const { inputText, encryptedDocument } = sample
  const document = inputText === undefined ? sample.policyDocument : JSON.parse(inputText)
  assert.equal(hashPolicyDocument(document), sample.policyHash)
  if (sample.canonical !== undefined) assert.equal(canonicalJson(document), sample.canonical)
  if (!encryptedDocument) return
  const plain = await decrypt(encryptedDocument, testKeyHex)
  assert.deepEqual(JSON.parse(new TextDecoder().decode(plain)), document)
}

export function generatedCases(vectors: Vectors): Case[] {
  return vectors.find(/\.json$/).flatMap((path) => {
    const file = vectors.read<Samples>(path)
    return (file.cases ?? []).flatMap((sample, index): Case[] => {
      const name = `${path} ${sample.id ?? index}`
      if (!sample.op) return [{ tier: 'L0', name, run: () => assertDocument(sample, file) }]
      const run = (): void => {
        const { keys } = vectors.read<{ keys: Keys }>(join(dirname(path), 'keys.json'))
        assertAgrees(verdictOf(sample, keys, secondsOf(file.now)), expectedOf(sample))
      }
      const hashed = (): void => assert.equal(digestOf(sample), sample.digestHex)
      const verdict: Case = { tier: 'L2', name, run }
      return sample.digestHex ? [{ tier: 'L0', name, run: hashed }, verdict] : [verdict]
    })
  })
}
