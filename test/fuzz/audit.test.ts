import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { commitPolicy } from '../../client/anchoring/commit.js'
import { commitmentOf, SUBMIT_MODES } from '../../client/audit/commitment/format.js'
import { formatCheckpoint, parseCheckpoint, questionsOf, verify } from '../../client/audit/index.js'
import { hashPart, PARTS } from '../../client/audit/proof/format.js'
import { formatStatement, readStatement } from '../../client/audit/statement/format.js'
import { objectOf } from '../../client/audit/verify.js'
import { digestOf } from '../../client/core/attestation.js'
import { MerkleTree } from '../../client/core/merkle.js'
import { hashTerms } from '../../client/core/terms-codec.js'
import { addressOf, checkpointOf, statementOf } from '../../scripts/bench/statement/synthetic.js'
import { fuzzJson, plain, repeatably } from './fuzz.js'

const now = 1_800_000_000
const example = (name: string) => readFileSync(`examples/audit/${name}.json`, 'utf8')

async function passes(text: string, options: object) {
  questionsOf(text)
  return (await verify(text, { now, ...options })).verdict === 'passed'
}

/** What the chain holds a hash of. */
function hashedFacts(text: string) {
  const { grant, terms, totals, receipts } = readStatement(objectOf(text))
  const entries = receipts.map(({ transaction: _, ...entry }) => entry)
  return plain({ grant, terms: hashTerms(terms), totals, entries })
}

const payee = addressOf('solana', 'payee')
const entry = { kind: 'payment', time: now, payee, amount: 5n, reference: digestOf('a') } as const
const onSolana = statementOf('solana', {}, [payee], [entry])

for (const [name, seed, checkpoint] of [
  ['the sample statement', example('statement'), parseCheckpoint(example('checkpoint'))],
  ['a statement on Solana', formatStatement(onSolana), checkpointOf(onSolana)],
] as const) {
  fuzzJson(name, {
    seeds: [seed],
    cases: 150,
    run: async (text) =>
      (await passes(text, { checkpoint })) && expect(hashedFacts(text)).toEqual(hashedFacts(seed)),
  })
}

const proof = example('action-proof')
const proofFacts = example('action-proof.checkpoint')

for (const [name, file, seed] of [
  ['a statement', example('statement'), example('checkpoint')],
  ['an action proof', proof, proofFacts],
]) {
  fuzzJson(`the checkpoint of ${name}`, {
    seeds: [seed],
    cases: 100,
    async run(text) {
      const checkpoint = parseCheckpoint(text)
      expect(plain(parseCheckpoint(formatCheckpoint(checkpoint)))).toEqual(plain(checkpoint))
      return passes(file, { checkpoint })
    },
  })
}

const checkpoint = parseCheckpoint(proofFacts)
/** Hex digits may be in either case. */
const folded = (text: string) =>
  plain(objectOf(text.replace(/0x[\da-f]+/gi, (hex) => hex.toLowerCase())))

fuzzJson('action proofs', {
  seeds: [proof],
  cases: 150,
  // Its holder may leave parts out, and may change none.
  run: async (text) =>
    (await passes(text, { checkpoint })) && expect(folded(proof)).toMatchObject(folded(text)),
})

const sample = JSON.parse(proof)

// A part is read only if it has its hash, which a dishonest issuer would see to.
for (const part of PARTS) {
  fuzzJson(`the ${part} of an action proof, hashed again`, {
    seeds: [sample.disclosed[part].value],
    cases: 50,
    async run(text) {
      const disclosure = { ...sample.disclosed[part], value: objectOf(`{"value":${text}}`).value }
      const hash = hashPart(part, disclosure)
      const parts = { ...sample.parts, [part]: hash }
      const forged = { ...sample, parts, disclosed: { ...sample.disclosed, [part]: disclosure } }
      return (
        (await passes(JSON.stringify(forged), { checkpoint })) &&
        expect(hash).toBe(sample.parts[part])
      )
    },
  })
}

const key = Buffer.alloc(32, 7)
const policy = { name: 'tölls', limits: { day: '3000' }, rails: ['evm'] }
const commitments = await repeatably(() =>
  Promise.all(
    SUBMIT_MODES.map((submitMode) =>
      commitPolicy(policy, { submitMode, now, key: submitMode === 'encrypted' ? key : undefined }),
    ),
  ),
)
const tree = new MerkleTree(commitments.map(commitmentOf))
const roots = [{ root: tree.root, anchored: { time: now + 5, block: 9 } }]
const facts = { ...checkpoint.chains[0], time: now + 9, roots }
const trust = { checkpoint: { chains: [facts] }, keys: { document: key.toString('base64') } }

fuzzJson('commitments', {
  seeds: commitments.map((file) => ({
    ...file,
    inclusion: { network: facts.network, root: tree.root, proof: tree.proof(commitmentOf(file)) },
  })),
  cases: 250,
  run: async (text, seed) =>
    (await passes(text, trust)) && expect(objectOf(text).message).toEqual(objectOf(seed).message),
})
