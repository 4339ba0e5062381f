import { z } from 'zod'
import { decisionError } from '../chain/explain.js'
import { refusal } from '../chain/refusals.js'
import { deny } from '../core/decision.js'
import { DeniedError } from '../core/denied.js'
import { type GrantgateError, RefusedError } from '../core/errors.js'
import type { Call } from './idl.js'
import { gateIdl, isPayment } from './program.js'
import { registryIdl } from './registry.js'
import { TOKEN_PROGRAMS } from './token.js'

const ANCHOR_ERROR_OFFSET = 6000

export const failureSchema = z.object({ err: z.unknown(), logs: z.array(z.string()).nullish() })

export type Failure = z.output<typeof failureSchema>

const customSchema = z.object({
  InstructionError: z.tuple([z.number(), z.object({ Custom: z.number() })]),
})
const instructionSchema = z.object({ InstructionError: z.tuple([z.number(), z.unknown()]) })

/** The fee would leave its payer, which is the first account, below its rent exemption. */
const belowRentSchema = z.object({
  InsufficientFundsForRent: z.object({ account_index: z.literal(0) }),
})

/** The index of the instruction that failed, if one did. */
export function failedInstruction({ err }: Failure): number | undefined {
  return instructionSchema.safeParse(err).data?.InstructionError[0]
}

/** The innermost program that failed: it is the first to say so. */
function culprit({ logs }: Failure): string | undefined {
  return logs?.map((line) => /^Program (\w+) failed/.exec(line)?.[1]).find(Boolean)
}

export function transactionError(failure: Failure, failed?: Call): GrantgateError {
  const { err, logs } = failure
  if (err === 'AlreadyProcessed') return refusal('AlreadySettled')
  if (err === 'BlockhashNotFound') return refusal('Lapsed')
  if (err === 'AccountNotFound' || err === 'InsufficientFundsForFee') {
    return new RefusedError('NoGas', 'the key that sends this has no SOL for the fee')
  }
  if (belowRentSchema.safeParse(err).success) {
    return new RefusedError(
      'NoGas',
      'the key that sends this has too little SOL for the fee and its own rent',
    )
  }
  if (logs?.some((line) => line.startsWith('Transfer: insufficient lamports'))) {
    return new RefusedError('NoGas', 'the payer has too little SOL for the rent')
  }
  if (logs?.some((line) => /^(Allocate|Create Account): account .* already in use$/.test(line))) {
    return refusal(failed && gateIdl.isCall('create', failed) ? 'GrantExists' : 'AlreadyRegistered')
  }
  if (TOKEN_PROGRAMS.includes(culprit(failure) ?? '')) {
    if (failed && isPayment(failed)) return new DeniedError(deny('TransferFailed'))
    const words =
      logs?.findLast((line) => line.startsWith('Program log: '))?.slice(13) ?? JSON.stringify(err)
    return new RefusedError('Reverted', `the token program refused: ${words}`)
  }
  const code = customSchema.safeParse(err).data?.InstructionError[1].Custom ?? 0
  const decided = decisionError(code - ANCHOR_ERROR_OFFSET)
  if (decided) return decided
  const name = gateIdl.errorName(code) ?? registryIdl.errorName(code)
  return name
    ? refusal(name)
    : new RefusedError('Reverted', `the transaction failed: ${JSON.stringify(err)}`)
}
