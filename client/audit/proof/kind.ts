import { sha256 } from '@noble/hashes/sha2.js'
import { base64 } from '@scure/base'
import { toHex } from '../../core/bytes.js'
import { InputError } from '../../core/errors.js'
import { factsOf, type Questions } from '../../core/facts.js'
import { formatTime } from '../../core/time.js'
import { demand, type Finding, failure, passed, unchecked, unproved } from '../findings.js'
import { checkInclusion, inclusionQuestions } from '../inclusion.js'
import type { Kind } from '../kind.js'
import { checkPrograms } from '../programs.js'
import { type Check, reportOf } from '../report.js'
import type { Context, Reading } from './adapters/adapter.js'
import { transactionOf } from './adapters/chain.js'
import { readReceipt } from './adapters/index.js'
import { checkIntent, checkIssuer } from './authority.js'
import { type ActionProof, type Digest, FORMAT, parseIdentity, parseProof } from './format.js'
import { describePaid } from './paid.js'
import { type Opened, openParts, type Parts } from './parts.js'
import { checkPolicy, type Spending } from './policy.js'

/** How far an issuer's time may be ahead of its anchor's, in seconds. */
const MAX_SKEW = 300

function decodeOutput(output: string): Uint8Array {
  try {
    return base64.decode(output)
  } catch {
    throw new InputError('the output is not in base64')
  }
}

function checkResponse({ sha256: hash, size, partial }: Digest, output?: string): Finding {
  const what = `${partial ? 'the first ' : ''}${size} bytes, with the SHA-256 ${hash}`
  if (output === undefined) return unproved(`the output is not attached: ${what}`)
  const bytes = decodeOutput(output)
  demand(
    bytes.length === size && toHex(sha256(bytes)) === hash,
    'the output is not the response that was hashed',
  )
  return passed(`the output is what the issuer says it received: ${what}`)
}

function checkAnchor({ id, anchor, time }: ActionProof, { checkpoint }: Context): Finding {
  const check = checkInclusion(id, anchor, checkpoint)
  const facts = anchor && factsOf(checkpoint, anchor.network)
  const anchored = facts?.roots.find(({ root }) => root === anchor?.root)?.anchored
  demand(
    !anchored || time <= anchored.time + MAX_SKEW,
    `the proof dates itself ${formatTime(time)}, after its own anchor`,
  )
  return check
}

async function readPayment(
  { receipt }: Parts,
  context: Context,
): Promise<Partial<Reading> & Pick<Reading, 'finding'>> {
  if (receipt.closed) return { finding: receipt.closed }
  return readReceipt(receipt.value, context).catch((error: unknown) => ({
    finding: failure(error),
  }))
}

async function check(name: string, find: () => Finding | Promise<Finding>): Promise<Check> {
  try {
    return { name, ...(await find()) }
  } catch (error) {
    return { name, ...failure(error) }
  }
}

function checkPart<Value>(
  name: string,
  part: Opened<Value>,
  find: (value: Value) => Finding | Promise<Finding>,
): Promise<Check> {
  return check(name, () => (part.closed ? part.closed : find(part.value)))
}

export const proofKind: Kind = {
  format: FORMAT,

  questions(file) {
    const proof = parseProof(file)
    const { policy, receipt } = openParts(proof)
    const questions: Questions[] = inclusionQuestions(proof.anchor)
    if (proof.issuer.identity !== undefined) {
      const { network, registry, agentId } = parseIdentity(proof.issuer.identity)
      questions.push({ network, identities: [{ registry, agentId }] })
    }
    if (policy.value) {
      questions.push({ network: policy.value.terms.network, grants: [policy.value.id] })
    }
    if (receipt.value && 'transaction' in receipt.value) {
      const { network } = receipt.value
      questions.push({ network, transactions: [transactionOf(receipt.value)] })
    }
    return questions
  },

  async verify(file, options) {
    const proof = parseProof(file)
    const { network, issuer, output } = proof
    if (output !== undefined && !proof.disclosed.response) {
      throw new InputError('invalid action proof: it has an output, but withholds the response')
    }
    const context = { ...options, time: proof.time }
    const parts = openParts(proof)
    const { paid, finding } = await readPayment(parts, context)
    const spending: Spending = {
      paid,
      time: paid?.time ?? proof.time,
      isProved: finding.status === 'passed',
      unknown:
        proof.parts.receipt && !paid
          ? unchecked('without a sound receipt, the payment cannot be held against it')
          : undefined,
    }
    const checks: Check[] = await Promise.all([
      check('issuer', () => checkIssuer(proof, parts, context)),
      checkPart('intent', parts.intent, (intent) =>
        checkIntent(intent, proof, parts, spending, context),
      ),
      checkPart('policy', parts.policy, (grant) => checkPolicy(grant, network, spending, context)),
      { name: 'receipt', ...finding },
      checkPart('response', parts.response, (digest) => checkResponse(digest, output)),
      checkPart('memory', parts.memory, () => passed('the entry is the one that the issuer bound')),
      check('anchor', () => checkAnchor(proof, context)),
    ])
    // Only the issuer's signature stands behind the call, so it has a line only if it is amiss.
    if (parts.call.closed) checks.push({ name: 'call', ...parts.call.closed })
    checks.push(
      ...checkPrograms(options.checkpoint, [network, proof.anchor?.network, paid?.network]),
    )
    const action = `an action by ${issuer.identity ?? issuer.key} at ${formatTime(spending.time)}`
    return reportOf('action proof', paid ? `${action}: ${describePaid(paid)}` : action, checks)
  },
}
