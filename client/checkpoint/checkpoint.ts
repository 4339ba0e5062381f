import type { Witness, WitnessOptions } from '../chain/witness.js'
import { InputError, quote } from '../core/errors.js'
import type { Checkpoint, Questions } from '../core/facts.js'
import { canonicalAddress, type FamilyName, familyOf } from '../core/family.js'
import { hash, parse } from '../core/wire.js'

/** Nodes and addresses by CAIP-2 id. */
export type Chains = Readonly<Record<string, WitnessOptions>>

const MAX_QUESTIONS = 10_000

const WITNESSES: Readonly<Record<FamilyName, () => Promise<{ witness: Witness }>>> = {
  evm: () => import('../evm/witness.js'),
  solana: () => import('../solana/witness.js'),
}

function unique<Item>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()]
}

function agentIdOf(text: string): string {
  if (/^(0|[1-9]\d{0,77})$/.test(text) && BigInt(text) < 2n ** 256n) return text
  throw new InputError(`${quote(text)} is not the id of an ERC-8004 agent`)
}

/** One network's questions, each once and in its one spelling. */
function merged(network: string, all: readonly Questions[]): Required<Questions> {
  const address = (spelling: string): string => canonicalAddress(network, spelling)
  const gather = <Item>(pick: (some: Questions) => readonly Item[] | undefined): Item[] =>
    unique(all.filter((some) => some.network === network).flatMap((some) => pick(some) ?? []))
  const questions = {
    grants: gather(({ grants }) => grants?.map(address)),
    roots: gather(({ roots }) => roots?.map((root) => parse(hash, root, 'root'))),
    identities: gather(({ identities }) =>
      identities?.map(({ registry, agentId }) => ({
        registry: address(registry),
        agentId: agentIdOf(agentId),
      })),
    ),
    bundleRoots: gather(({ bundleRoots }) =>
      bundleRoots?.map(({ publisher, bundleId }) => ({ publisher: address(publisher), bundleId })),
    ),
    tokens: gather(({ tokens }) => tokens?.map(address)),
    transactions: gather(({ transactions }) => transactions),
  }
  if (Object.values(questions).flat().length > MAX_QUESTIONS) {
    throw new InputError(`a checkpoint holds at most ${MAX_QUESTIONS} facts of one chain`)
  }
  return { network, ...questions }
}

/**
 * Asks the auditor's own nodes for what files need, as of each chain's last final block.
 *
 * @example
 * await takeCheckpoint(questionsOf(statement), { 'eip155:8453': { rpc: [mine, fallback] } })
 */
export async function takeCheckpoint(
  questions: readonly Questions[],
  chains: Chains,
): Promise<Checkpoint> {
  const networks = unique(questions.map(({ network }) => network))
  const asked = networks.map((network) => {
    const family = familyOf(network).name
    const options = chains[network]
    if (!options) throw new InputError(`no node is given for ${network}`)
    return { family, options, questions: merged(network, questions) }
  })
  return {
    chains: await Promise.all(
      asked.map(async ({ family, options, questions }) =>
        (await WITNESSES[family]()).witness(questions, options),
      ),
    ),
  }
}
