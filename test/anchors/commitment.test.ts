import { createCipheriv, createDecipheriv, createHash } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { commitIntent, commitPolicy } from '../../client/anchoring/commit.js'
import { openCommitment } from '../../client/audit/commitment/document.js'
import {
  type CommitmentFile,
  commitmentOf,
  SUBMIT_MODES,
  type SubmitMode,
} from '../../client/audit/commitment/format.js'
import { type Checkpoint, InputError, questionsOf, verify } from '../../client/audit/index.js'
import { digestOf } from '../../client/core/attestation.js'
import { MerkleTree } from '../../client/core/merkle.js'
import { computeSettlementIntentHash, hashPolicyDocument } from '../../client/mpcp/digest.js'

const NOW = 1_800_000_000
const network = 'eip155:8453'
const KEY = Buffer.alloc(32, 7)
const keys = { document: KEY.toString('base64') }
const policy = { name: 'tölls', limits: { day: '3000', night: null }, rails: ['evm'], open: true }
const intent = { version: '1.0', rail: 'evm', amount: '2500', createdAt: '2027-01-01T00:00:00Z' }

/** The file under a root with four others, and a checkpoint that has that root. */
function anchored(bare: CommitmentFile) {
  const commitment = commitmentOf(bare)
  const tree = new MerkleTree([commitment, ...['a', 'b', 'c', 'd'].map(digestOf)])
  const roots = [{ root: tree.root, anchored: { time: NOW + 5, block: 9 } }]
  const none = { gates: [], grants: [], identities: [], bundleRoots: [], transactions: [] }
  const chain = { network, block: 20, time: NOW + 99, roots, ...none }
  const inclusion = { network, root: tree.root, proof: tree.proof(commitment) }
  return { file: { ...bare, inclusion }, chain, checkpoint: { chains: [chain] } }
}

const optionsOf = (submitMode: SubmitMode) => ({
  submitMode,
  now: NOW,
  key: submitMode === 'encrypted' ? KEY : undefined,
})

async function statuses(file: object, options: { checkpoint?: Checkpoint; keys?: typeof keys }) {
  const { verdict, checks } = await verify(file, options)
  return { verdict, ...Object.fromEntries(checks.map(({ name, status }) => [name, status])) }
}

/** Every value with one part changed, dropped or added. */
function* variants(value: unknown): Generator<unknown> {
  if (typeof value === 'string') {
    // Another character of the same kind, so that most stay well-formed.
    for (const at of [value.length >> 1, value.length - 1]) {
      yield `${value.slice(0, at)}${value[at] === '1' ? '2' : '1'}${value.slice(at + 1)}`
    }
  } else if (Array.isArray(value)) {
    yield [...value, value[0]]
    for (const [at, item] of value.entries()) {
      yield value.filter((_, index) => index !== at)
      for (const other of variants(item)) yield Object.assign([...value], { [at]: other })
    }
  } else if (typeof value === 'object' && value !== null) {
    yield { ...value, added: null }
    for (const [name, member] of Object.entries(value)) {
      yield { ...value, [name]: undefined }
      for (const other of variants(member)) yield { ...value, [name]: other }
    }
  } else yield typeof value === 'number' ? value + 1 : !value
}

describe.each([
  { name: 'a policy', commit: commitPolicy, document: policy, hash: hashPolicyDocument },
  { name: 'an intent', commit: commitIntent, document: intent, hash: computeSettlementIntentHash },
])('the commitment of $name', ({ commit, document, hash }) => {
  it.each(SUBMIT_MODES)('verifies as %s, and not with any field changed', async (mode) => {
    const { file, checkpoint } = anchored(await commit(document, optionsOf(mode)))
    expect(Object.values(file.message)).toContain(hash(document))
    expect(JSON.stringify(file).includes('"evm"')).toBe(mode === 'full-document')
    expect(await statuses(file, { checkpoint, keys })).toEqual({
      verdict: 'passed',
      document: mode === 'hash-only' ? 'unchecked' : 'passed',
      anchor: 'passed',
    })

    const changed = [...variants(file)].map((variant) => JSON.stringify(variant))
    expect(changed.length).toBeGreaterThan(25)
    for (const text of changed) {
      const outcome = await verify(text, { checkpoint }).then(
        ({ verdict }) => verdict,
        (error) => (error instanceof InputError ? 'failed' : error),
      )
      // A checkpoint cannot refute a claim about another network, nor a file that makes none.
      const elsewhere = JSON.parse(text).inclusion?.network !== network
      expect(elsewhere ? ['failed', 'unchecked'] : ['failed'], text).toContain(outcome)
    }
  })
})

describe('a commitment', () => {
  it('is the documented hash of its message', async () => {
    const file = await commitPolicy({}, { now: NOW })
    const sha256 = (text: string) => createHash('sha256').update(text).digest('hex')
    const message = `{"anchoredAt":"2027-01-15T08:00:00Z","policyHash":"${sha256('MPCP:Policy:1.0:{}')}","submitMode":"hash-only","type":"MPCP:PolicyAnchor:1.0"}`
    expect(commitmentOf(file)).toBe(`0x${sha256(`grantgate/commitment:1:${message}`)}`)
  })

  it('takes the root from the checkpoint alone', async () => {
    const { file, chain } = anchored(await commitPolicy(policy))
    const { root } = file.inclusion
    const verdict = async (roots?: Checkpoint['chains'][number]['roots']) =>
      (await verify(file, { checkpoint: roots && { chains: [{ ...chain, roots }] } })).verdict
    expect(questionsOf(file)).toEqual([{ network, roots: [root] }])
    expect(await verdict()).toBe('unchecked')
    expect(await verdict([])).toBe('unchecked')
    expect(await verdict([{ root, anchored: null }])).toBe('failed')
  })

  it.each(['full-document', 'encrypted'] as const)(
    'fails as %s if it was anchored with the hash of another document',
    async (mode) => {
      const bare = await commitPolicy(policy, optionsOf(mode))
      const message = { ...bare.message, policyHash: hashPolicyDocument({}) }
      const { file, checkpoint } = anchored({ ...bare, message })
      expect(await statuses(file, { checkpoint, keys })).toEqual({
        verdict: 'failed',
        document: 'failed',
        anchor: 'passed',
      })
      await expect(openCommitment(file, KEY)).rejects.toThrow('has the hash')
    },
  )

  it("exchanges ciphertext with OpenSSL's AES-256-GCM, under a new IV each time", async () => {
    const make = () => commitPolicy(policy, optionsOf('encrypted'))
    const file = await make()
    expect(await make()).not.toEqual(file)
    const ours = file.message.encryptedDocument as { iv: string; ciphertext: string }
    const [iv, sealed] = [Buffer.from(ours.iv, 'base64'), Buffer.from(ours.ciphertext, 'base64')]
    const decipher = createDecipheriv('aes-256-gcm', KEY, iv).setAuthTag(sealed.subarray(-16))
    const plain = Buffer.concat([decipher.update(sealed.subarray(0, -16)), decipher.final()])
    expect(JSON.parse(`${plain}`)).toEqual(policy)

    const cipher = createCipheriv('aes-256-gcm', KEY, iv)
    const parts = [cipher.update(JSON.stringify(policy, null, 2)), cipher.final()]
    const ciphertext = Buffer.concat([...parts, cipher.getAuthTag()]).toString('base64')
    const message = { ...file.message, encryptedDocument: { ...ours, ciphertext } }
    expect(await openCommitment({ ...file, message }, KEY.toString('hex'))).toEqual(policy)
  })

  it('stays shut without its key, and fails with another', async () => {
    const { file, checkpoint } = anchored(await commitPolicy(policy, optionsOf('encrypted')))
    expect(await statuses(file, { checkpoint })).toMatchObject({
      verdict: 'passed',
      document: 'unchecked',
    })
    const wrong = { document: '11'.repeat(32) }
    expect(await statuses(file, { checkpoint, keys: wrong })).toMatchObject({ verdict: 'failed' })
    await expect(openCommitment(file)).rejects.toThrow('is encrypted')
  })

  it.each([
    [policy, { submitMode: 'encrypted' }, 'needs a key'],
    [policy, { key: KEY }, 'no other mode'],
    [policy, { submitMode: 'encrypted', key: 'hunter2' }, '32 bytes'],
    [policy, { submitMode: 'secret' }, 'submitMode'],
    [[policy], {}, 'expected an object'],
    [{ at: new Date(0) }, {}, 'no form'],
    [{ text: 'x'.repeat(2 ** 20) }, {}, 'larger than'],
  ])('refuses bad input (%#)', async (document, options, cause) => {
    await expect(commitPolicy(document, options as object)).rejects.toThrow(cause)
  })
})
