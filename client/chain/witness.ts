import { InputError } from '../core/errors.js'
import type { ChainFacts, Questions } from '../core/facts.js'
import type { NodeUrls } from './endpoint.js'

/** An auditor's own choice of where a chain's facts come from. */
export interface WitnessOptions {
  readonly rpc: NodeUrls
  /** EVM: how far behind the tip to read. The node's `finalized` block by default. */
  readonly finalityBlocks?: number
  readonly gate?: string
  readonly anchors?: string
}

/** Answers questions, whose addresses are canonical, from past a chain's finality. */
export type Witness = (
  questions: Required<Questions>,
  options: WitnessOptions,
) => Promise<ChainFacts>

export function demandNetwork(served: string, asked: string): void {
  if (served !== asked) throw new InputError(`the node given for ${asked} serves ${served}`)
}

const PARALLEL_READS = 8

/** A few at a time, so that many questions do not run into a node's rate limit. */
export async function answerEach<Question, Answer>(
  questions: readonly Question[],
  answer: (question: Question) => Promise<Answer>,
): Promise<Answer[]> {
  const answers: Answer[] = []
  for (let start = 0; start < questions.length; start += PARALLEL_READS) {
    answers.push(...(await Promise.all(questions.slice(start, start + PARALLEL_READS).map(answer))))
  }
  return answers
}
