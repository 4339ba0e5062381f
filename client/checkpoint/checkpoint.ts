import type { Witness, WitnessOptions } from '../chain/witness.js'
import { InputError, quote, UnreachableError } from '../core/errors.js'
import { type ChainFacts, type Checkpoint, factsOf, type Questions } from '../core/facts.js'
import { canonicalAddress, type FamilyName, familyOf } from '../core/family.js'
import { hash, parse } from '../core/wire.js'

/** Nodes and addresses by CAIP-2 id. */
export type Chains = Readonly<Record<string, WitnessOptions>>

const MAX_QUESTIONS = 10_000

const WITNESSES: Readonly<Record<FamilyName, () => Promise<{ witness: Witness }>>> = {
  evm: () => import('../evm/witness.js'),
  solana: () => import('../solana/witness.js'),
}

/** Of items with one key, the last is kept. */
function unique<Item>(
  items: readonly Item[],
  key: (item: Item) => string = JSON.stringify,
): Item[] {
  return [...new Map(items.map((item) => [key(item), item])).values()]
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

/** Past transactions and tokens' decimals can be read later. A chain's state cannot. */
function completed(earlier: ChainFacts, later: ChainFacts | undefined): ChainFacts {
  if (!later) return earlier
  const { network, block, time, gates, transactions, tokens = [] } = earlier
  if (later.block < block) {
    throw new UnreachableError(`the node of ${network} is not yet final at block ${block}`)
  }
  if (!gates.every((gate) => later.gates.includes(gate))) {
    throw new InputError(`the earlier checkpoint believes another gate on ${network}`)
  }
  const past = later.transactions.map(({ id, record }) => ({
    id,
    record: record && record.time <= time ? record : null,
  }))
  return {
    ...earlier,
    tokens: unique([...(later.tokens ?? []), ...tokens], ({ address }) => address),
    transactions: unique([...past, ...transactions], ({ id }) => id),
  }
}

/**
 * Asks the auditor's own nodes for what files need, as of each chain's last final block.
 *
 * @param options `asOf` is an earlier checkpoint of the auditor's own. The result is that one, with
 * the transactions and tokens that the questions add.
 * @example
 * await takeCheckpoint(questionsOf(statement), { 'eip155:8453': { rpc: [mine, fallback] } })
 */
export async function takeCheckpoint(
  questions: readonly Questions[],
  chains: Chains,
  { asOf }: { readonly asOf?: Checkpoint } = {},
): Promise<Checkpoint> {
  const networks = unique(questions.map(({ network }) => network))
  const asked = networks.map((network) => {
    const family = familyOf(network).name
    const options = chains[network]
    if (!options) throw new InputError(`no node is given for ${network}`)
    if (asOf && !factsOf(asOf, network)) {
      throw new InputError(`the earlier checkpoint has nothing of ${network}`)
    }
    return { family, options, questions: merged(network, questions) }
  })
  const taken = {
    chains: await Promise.all(
      asked.map(async ({ family, options, questions }) =>
        (await WITNESSES[family]()).witness(questions, options),
      ),
    ),
  }
  if (!asOf) return taken
  return { chains: asOf.chains.map((facts) => completed(facts, factsOf(taken, facts.network))) }
}
