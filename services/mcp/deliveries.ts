import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import type { Purchase } from '../../client/agent/purchase.js'
import { checkHash } from '../../client/chain/registry.js'
import type { Hex } from '../../client/core/bytes.js'
import { hash, parseJson, toJson, uint } from '../../client/core/wire.js'
import { readText } from '../../client/files/text.js'
import { makeFolder, replaceFile, syncFolder } from '../../client/files/write.js'

export const MAX_BODY_BYTES = 10 * 1024 * 1024

const deliverySchema = z.object({
  version: z.literal(1),
  status: z.int(),
  contentType: z.string().optional(),
  body: z.string().transform((base64) => Buffer.from(base64, 'base64')),
  /** The body broke off, or passed a cap. */
  partial: z.literal(true).optional(),
  payment: z
    .object({
      amount: uint,
      payee: z.string(),
      reference: hash,
      /** Missing if the agent's node did not show it settled at delivery. */
      transaction: z.string().optional(),
      fromFloat: z.literal(true).optional(),
    })
    .optional(),
})

export type Delivery = z.output<typeof deliverySchema>

export async function deliveryOf(purchase: Purchase): Promise<Delivery> {
  const { response, payment } = purchase
  const chunks: Uint8Array[] = []
  let partial: true | undefined
  try {
    for await (const chunk of response.body ?? []) chunks.push(chunk)
  } catch {
    partial = true
  }
  const settled = await purchase.settlement()
  return {
    version: 1,
    status: response.status,
    contentType: response.headers.get('content-type') ?? undefined,
    body: Buffer.concat(chunks),
    partial,
    payment: payment && {
      amount: payment.amount,
      payee: payment.payee,
      reference: payment.reference,
      transaction: settled?.transaction,
      fromFloat: settled && !settled.receipt ? true : undefined,
    },
  }
}

/** What was bought, in a private folder with one file for each purchase. */
export class Deliveries {
  constructor(private readonly folder: string) {}

  async get(id: Hex): Promise<Delivery | undefined> {
    const path = this.#path(id)
    if (!existsSync(path)) return undefined
    return parseJson(deliverySchema, await readText(path, 2 * MAX_BODY_BYTES), 'stored purchase')
  }

  /** Resolves once it is on disk. */
  async put(id: Hex, delivery: Delivery): Promise<void> {
    await makeFolder(this.folder)
    await replaceFile(
      this.#path(id),
      toJson({ ...delivery, body: delivery.body.toString('base64') }),
    )
    await syncFolder(this.folder)
  }

  #path(id: Hex): string {
    return join(this.folder, `${checkHash(id)}.json`)
  }
}
