import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { Agent } from '../../client/agent/agent.js'
import { fileJournal } from '../../client/agent/file-journal.js'
import type { Purchase } from '../../client/agent/purchase.js'
import type { Intent } from '../../client/audit/proof/claims.js'
import { tokenOf } from '../../client/chain/token.js'
import { isHash } from '../../client/core/bytes.js'
import { InputError, UnreachableError } from '../../client/core/errors.js'
import { familyOf } from '../../client/core/family.js'
import { formatAmount, type Token } from '../../client/core/money.js'
import { stateFolder } from '../../client/files/state.js'
import { createFile } from '../../client/files/write.js'
import { Prover } from '../../client/proofs/prover.js'
import { formatProof } from '../../client/proofs/store.js'
import { chainOf, loadGrantFile, loadKey, type NodeOptions, readAmount } from '../inputs.js'
import { print } from '../output.js'
import { loadIntent } from './proof.js'

/** Longer than a stock merchant waits for its facilitator, twice. */
const TIMEOUT_MS = 240_000

interface Options extends NodeOptions {
  readonly grant: string
  readonly key?: string
  readonly max?: string
  readonly method?: string
  readonly header?: readonly string[]
  readonly data?: string
  readonly journal?: string
  readonly forget?: string
  readonly facilitator?: string
  readonly intent?: string
  readonly proof?: string
}

function requestOf(url: string, { method, header = [], data }: Options): Request {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new InputError('the URL must start with http:// or https://')
  }
  const headers = header.map((line): [string, string] => {
    const [, name, value] = /^([^:]+):(.*)$/.exec(line) ?? []
    if (name === undefined || value === undefined)
      throw new InputError('a header reads "Name: value"')
    return [name.trim(), value.trim()]
  })
  try {
    return new Request(url, {
      method: method ?? (data === undefined ? 'GET' : 'POST'),
      headers,
      body: data,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
  } catch {
    // The cause's own message would repeat a header's value or the URL's password.
    throw new InputError(
      'the method, headers and body do not make a valid request, or the URL holds a password',
    )
  }
}

const reach: typeof fetch = (input, init) =>
  fetch(input, init).catch((error: Error) => {
    throw new UnreachableError(
      `the merchant gave no answer: ${error.cause instanceof Error ? error.cause.message : error.message}`,
    )
  })

/** Refuses, before anything is paid, a proof that could not be made or written. */
async function intentOf({ intent, proof }: Options): Promise<Intent | undefined> {
  if (intent === undefined && proof === undefined) return undefined
  if (!intent || !proof) throw new InputError('--intent and --proof go together')
  if (existsSync(proof) || !existsSync(dirname(proof))) {
    throw new InputError(`cannot write ${proof}: it exists already, or its folder does not`)
  }
  return loadIntent(intent)
}

/** The purchase stands whatever happens here, so a failure is told and not thrown. */
async function saveProof(purchase: Purchase, path: string): Promise<void> {
  try {
    const proof = await purchase.proof()
    if (proof) await createFile(path, formatProof(proof), 0o600)
    console.error(proof ? `Wrote proof ${proof.id} to ${path}` : 'Nothing was bought, so no proof')
  } catch (error) {
    console.error(`error: the purchase got no proof: ${(error as Error).message}`)
    process.exitCode = 1
  }
}

export async function pay(url: string, options: Options): Promise<void> {
  const request = requestOf(url, options)
  const intent = await intentOf(options)
  const file = await loadGrantFile(options.grant)
  const family = familyOf(file.terms.network).name
  const key = await loadKey(options.key, family)
  const chain = await chainOf({ id: file.id, family, file }, options)
  const token = await tokenOf(chain, file.terms.token, file)
  const maxAmount = options.max === undefined ? undefined : readAmount(options.max, token)

  const journal = fileJournal(options.journal ?? stateFolder('journal'))
  const [issuer, policy] = [chain.signerOf(key.secret), { ...file, token }]
  const agent = new Agent(chain, issuer, policy, {
    journal,
    fetch: reach,
    facilitator: options.facilitator,
    // `saveProof` tells of a failure.
    proofs: intent && { intent, prover: new Prover({ chain, issuer, policy }), onError() {} },
  })
  const { forget } = options
  if (forget !== undefined && !(isHash(forget) && (await agent.forget(forget)))) {
    throw new InputError('--forget takes the reference of an unfinished payment under this grant')
  }

  const purchase = await agent.purchase(request, { maxAmount })
  await report(purchase, token, options)
  if (options.proof) await saveProof(purchase, options.proof)
}

async function report(purchase: Purchase, token: Token, options: Options): Promise<void> {
  const { response, payment } = purchase
  const [body, settlement] = await Promise.all([response.arrayBuffer(), purchase.settlement()])
  if (!response.ok) process.exitCode = 1
  if (options.json) {
    return print(
      options,
      { status: response.status, body: new TextDecoder().decode(body), payment, ...settlement },
      '',
    )
  }
  process.stdout.write(new Uint8Array(body))
  if (process.stdout.isTTY) console.log()
  if (!response.ok) console.error(`error: the merchant answered with status ${response.status}`)
  if (!payment) return
  const what = `${formatAmount(payment.amount, token)} to ${payment.payee}`
  console.error(
    settlement
      ? `Paid ${what} (${settlement.receipt ? `receipt ${settlement.receipt.count}` : 'from the float'}, transaction ${settlement.transaction})`
      : `Signed a payment of ${what}, which the node does not show as settled yet`,
  )
}
