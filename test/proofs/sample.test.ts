import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { toHex, verifyMessage } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { describe, expect, it } from 'vitest'
import { InputError, parseCheckpoint, verify } from '../../client/audit/index.js'
import {
  type ActionProof,
  hashPart,
  idOf,
  PARTS,
  proofText,
} from '../../client/audit/proof/format.js'
import { canonicalJson } from '../../client/core/canonical.js'
import { disclose } from '../../client/index.js'
import { secretOf } from '../../localnet/keys.js'
import { Random } from '../differential/random.js'
import { open } from './support.js'

const text = readFileSync('examples/audit/action-proof.json', 'utf8')
const checkpoint = parseCheckpoint(readFileSync('examples/audit/action-proof.checkpoint.json'))
const sample = (): ActionProof => JSON.parse(text)

type Path = readonly string[]
type Node = Record<string, unknown>

const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null

function pathsOf(value: unknown, path: Path = []): Path[] {
  const members = isNode(value) ? Object.entries(value) : []
  return [path, ...members.flatMap(([name, member]) => pathsOf(member, [...path, name]))]
}

const at = (root: unknown, path: Path) => path.reduce((node, name) => (node as Node)[name], root)

/** The sample with another value at a path, or with none. */
function changed(path: Path, value: unknown): ActionProof {
  const proof = sample()
  const [parent, name] = [at(proof, path.slice(0, -1)) as Node, path.at(-1) as string]
  if (value !== undefined) parent[name] = value
  else if (Array.isArray(parent)) parent.splice(Number(name), 1)
  else delete parent[name]
  return proof
}

/** Another value that keeps the form, so that it is the checks and not the parser that object. */
function nudged(value: unknown, random: Random): unknown {
  if (typeof value === 'number') return value + random.pick([-1, 1]) * random.int(1, 9)
  if (Array.isArray(value)) return [...value, value[0] ?? 1]
  if (typeof value !== 'string') return { ...(value as Node), added: 1 }
  const lower = value.startsWith('0x') ? value.toLowerCase() : value
  const index = random.int(value.startsWith('0x') ? 2 : 0, value.length - 1)
  const digit = random.pick([...'123456789'].filter((other) => other !== lower[index]))
  return lower.slice(0, index) + digit + lower.slice(index + 1)
}

async function verdictOf(proof: object): Promise<string> {
  try {
    return (await verify(proof, { checkpoint })).verdict
  } catch (error) {
    if (error instanceof InputError) return 'failed'
    throw error
  }
}

describe('the sample action proof', () => {
  it('passes every check against its checkpoint', async () => {
    const report = await verify(text, { checkpoint })
    expect([report.verdict, open(report)]).toEqual(['passed', {}])
  })

  it('has the hashes and the signature that the documented format gives', async () => {
    const { id, signature, disclosed, anchor: _anchor, output: _output, ...heading } = sample()
    const hash = (value: unknown) =>
      `0x${createHash('sha256').update(canonicalJson(value)).digest('hex')}`
    for (const part of PARTS) {
      const { salt, value } = disclosed[part] ?? {}
      expect(hash(['grantgate/action-proof', part, salt, value])).toBe(heading.parts[part])
    }
    expect(hash(heading)).toBe(id)
    const message = `Grantgate action proof\n${id}`
    expect(await verifyMessage({ address: heading.issuer.key as never, message, signature })).toBe(
      true,
    )
  })

  it('fails when any field is changed', async () => {
    const random = new Random(process.env.GRANTGATE_SEED ?? 'action proofs')
    const paths = pathsOf(sample()).slice(1)
    expect(paths.length).toBeGreaterThan(80)
    for (const path of paths) {
      const value = at(sample(), path)
      for (const other of [nudged(value, random), nudged(value, random), null]) {
        expect(await verdictOf(changed(path, other)), path.join('.')).toBe('failed')
      }
    }
  })

  it('fails when any field is removed, but for what its holder may leave out', async () => {
    const allowed: Record<string, string> = {
      anchor: 'unchecked',
      output: 'passed',
      'disclosed.intent': 'unchecked',
      'disclosed.policy': 'unchecked',
      'disclosed.receipt': 'unchecked',
      'disclosed.call': 'passed',
      'disclosed.memory': 'passed',
    }
    for (const path of pathsOf(sample()).slice(1)) {
      const name = path.join('.')
      expect(await verdictOf(changed(path, undefined)), name).toBe(allowed[name] ?? 'failed')
    }
  })

  it('never passes a false intent, grant or receipt that the agent itself signs', async () => {
    const random = new Random(process.env.GRANTGATE_SEED ?? 'a lying agent')
    const agent = privateKeyToAccount(toHex(secretOf('agent')))
    const reissued = async ({ anchor: _, ...proof }: ActionProof) => {
      for (const part of PARTS) proof.parts[part] = hashPart(part, proof.disclosed[part] as never)
      const id = idOf(proof)
      const signature = await agent.signMessage({ message: proofText(id) })
      const { anchor: _anchor, ...left } = open(
        await verify({ ...proof, id, signature }, { checkpoint }),
      )
      return left
    }
    expect(await reissued(sample())).toEqual({})

    // The verifier reads nothing from a grant file's `registry` and `token`.
    const evidence = /^disclosed\.(intent|policy|receipt)\.value\.(?!registry|token)/
    for (const path of pathsOf(sample()).filter((path) => evidence.test(path.join('.')))) {
      const value = at(sample(), path)
      if (isNode(value)) continue
      expect(await reissued(changed(path, nudged(value, random))), path.join('.')).not.toEqual({})
    }
  })

  it.each(PARTS)('leaves a withheld %s unchecked', async (part) => {
    const copy = disclose(sample(), { withhold: [part] })
    expect(JSON.stringify(copy)).not.toContain(sample().disclosed[part]?.salt)
    const left = open(await verify(copy, { checkpoint }))
    expect(left[part]).toBe(`unchecked: the ${part} is withheld`)
    expect(Object.values(left).join()).not.toMatch(/failed/)
  })

  it('cannot be given back a part, or another output', () => {
    const copy = disclose(sample(), { show: ['intent'] })
    expect(copy.output).toBeUndefined()
    expect(() => disclose(copy, { show: ['memory'] })).toThrow(/withholds the memory/)
    expect(() => disclose(sample(), { output: 'other' })).toThrow(/not the response/)
    expect(() => disclose(sample(), { withhold: ['memroy' as never] })).toThrow(/not a part/)
  })
})

describe('an issuer who signs a falsehood', () => {
  const agent = privateKeyToAccount(toHex(secretOf('agent')))
  const [facts] = checkpoint.chains

  async function reissued(proof: ActionProof): Promise<ActionProof> {
    const shown = Object.entries(proof.disclosed)
    const parts = Object.fromEntries(shown.map(([part, each]) => [part, hashPart(part, each)]))
    const id = idOf({ ...proof, parts })
    const signature = await agent.signMessage({ message: proofText(id) })
    return { ...proof, parts, id, signature, anchor: undefined }
  }

  it("cannot pass off another token's payment with a speck of the named one", async () => {
    const [{ id, record }] = facts.transactions
    const [paid] = record.transfers
    const transfers = [
      { ...paid, token: agent.address },
      { ...paid, amount: 1n },
    ]
    const transactions = [{ id, record: { ...record, transfers } }]
    const report = await verify(text, { checkpoint: { chains: [{ ...facts, transactions }] } })
    expect(open(report).receipt).toMatch(/^failed/)
  })

  it('cannot date an action otherwise than its payment', async () => {
    const { summary } = await verify(await reissued({ ...sample(), time: 0 }), { checkpoint })
    expect(summary).toBe((await verify(text, { checkpoint })).summary)
  })

  it("cannot name another of the auditor's gates", async () => {
    const proof = await reissued(changed(['disclosed', 'policy', 'value', 'gate'], agent.address))
    const gates = [...facts.gates, agent.address]
    const grants = facts.grants.map((grant) => ({ ...grant, gate: facts.gates[0] }))
    const report = await verify(proof, { checkpoint: { chains: [{ ...facts, gates, grants }] } })
    expect(open(report).policy).toMatch(/^failed: .* is on the gate/)
  })
})
