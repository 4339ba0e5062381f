import { z } from 'zod'
import { InvalidTransactionError } from '../ledger/wire.js'
import { ErrorCode, invalidParams, RpcError } from './errors.js'
import { type Json, stringify } from './json.js'

export const MAX_REQUEST_BYTES = 50 * 1024

export type Method = (params: unknown) => Json
export type Methods = Record<string, Method>

type Id = string | number | null

const requestSchema = z.strictObject({
  jsonrpc: z.literal('2.0'),
  id: z.union([z.string(), z.number(), z.null()]).optional(),
  method: z.string(),
  params: z.unknown().optional(),
})

export function method<Params>(schema: z.ZodType<Params>, run: (params: Params) => Json): Method {
  return (params) => {
    const parsed = schema.safeParse(params ?? [])
    if (parsed.success) return run(parsed.data)
    const issues = parsed.error.issues.map(
      ({ path, message }) => `${message} at ${['params', ...path].join('.')}`,
    )
    throw invalidParams(`Invalid params: ${issues.join('; ')}`)
  }
}

/** Answers a JSON-RPC 2.0 request or batch. Notifications get no answer. */
export function respond(methods: Methods, body: string): string | undefined {
  let payload: unknown
  try {
    payload = JSON.parse(body)
  } catch {
    return stringify(failure(null, new RpcError(ErrorCode.ParseError, 'Parse error')))
  }

  if (Array.isArray(payload) && payload.length > 0) {
    const responses = payload
      .map((request) => call(methods, request))
      .filter((response) => response !== undefined)
    return responses.length > 0 ? stringify(responses) : undefined
  }
  const response = call(methods, payload)
  return response === undefined ? undefined : stringify(response)
}

function call(methods: Methods, payload: unknown): Json | undefined {
  const request = requestSchema.safeParse(payload)
  if (!request.success) {
    return failure(null, new RpcError(ErrorCode.InvalidRequest, 'Invalid request'))
  }
  const { id, method: name, params } = request.data
  try {
    const run = Object.hasOwn(methods, name) ? methods[name] : undefined
    if (!run) throw new RpcError(ErrorCode.MethodNotFound, 'Method not found')
    const result = run(params)
    return id === undefined ? undefined : { jsonrpc: '2.0', result, id }
  } catch (error) {
    return id === undefined ? undefined : failure(id, toRpcError(error))
  }
}

function failure(id: Id, { code, message, data }: RpcError): Json {
  return { jsonrpc: '2.0', error: { code, message, data }, id }
}

function toRpcError(error: unknown): RpcError {
  if (error instanceof RpcError) return error
  if (error instanceof InvalidTransactionError) {
    return invalidParams(`invalid transaction: ${error.message}`)
  }
  return new RpcError(ErrorCode.InternalError, 'Internal error', String(error))
}
