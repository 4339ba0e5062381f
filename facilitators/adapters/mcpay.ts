import { z } from 'zod'
import { parse } from '../../client/core/wire.js'
import { decodeJson } from '../http/json.js'
import { presentedOf } from './proof.js'
import type { FacilitatorAdapter } from './types.js'
import { requestSchema, x402 } from './x402.js'

const mcpaySchema = requestSchema.extend({
  paymentPayload: z.preprocess(
    (payment) =>
      typeof payment === 'string' ? decodeJson(Buffer.from(payment, 'base64').toString()) : payment,
    requestSchema.shape.paymentPayload,
  ),
})

/** MCPay carries x402 version 1 over MCP. A tool call's `_meta["x402/payment"]` need not be decoded. */
export const mcpay: FacilitatorAdapter = {
  ...x402,
  protocol: 'mcpay',
  parseRequest: (body) => parse(mcpaySchema, body, 'request'),
  validatePaymentProof: (context) => presentedOf(context, [1]),
}
