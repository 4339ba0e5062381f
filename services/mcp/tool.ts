import type { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js'
import type { CallToolResult, ToolAnnotations } from '@modelcontextprotocol/sdk/types.js'
import { z } from 'zod'
import type { Currency } from '../../client/core/money.js'
import { toJson } from '../../client/core/wire.js'
import { describeError } from './outcomes.js'

export const READS: ToolAnnotations = { readOnlyHint: true, openWorldHint: false }
export const ADDS: ToolAnnotations = { destructiveHint: false, openWorldHint: false }
export const ENDS: ToolAnnotations = { destructiveHint: true, openWorldHint: false }

export const address = z.string().max(64)
export const capability = z.string().max(66).describe('Its name, such as kyc.tier-1.v1, or hash')
/** A string, because a JSON number may have been rounded before it arrives. */
export const amount = z
  .string('expected a string such as "0.25"')
  .max(80)
  .regex(/^\d+(\.\d+)?$/, 'expected digits such as "0.25", with no symbol')

export interface Host {
  readonly server: McpServer
  readonly currency: Currency
  /** Hears of unexpected errors, whose text the model is not shown. */
  onError(error: unknown): void
}

export type Tool = (host: Host) => void

interface Definition<Shape extends z.ZodRawShape> {
  readonly description: string
  readonly annotations: ToolAnnotations
  readonly input: Shape
  run(input: z.output<z.ZodObject<Shape>>, signal: AbortSignal): Promise<object>
}

/** Characters that a model reads and a person does not see are spelled out, with no loss. */
function resultOf(value: object, isError: boolean): CallToolResult {
  const text = toJson(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (hidden) =>
    hidden
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  )
  return { content: [{ type: 'text', text }], isError }
}

/** A tool that refuses unknown arguments, and answers with one JSON object. */
export function tool<Shape extends z.ZodRawShape>(
  name: string,
  { description, annotations, input, run }: Definition<Shape>,
): Tool {
  const inputSchema: z.ZodType = z.strictObject(input)
  return ({ server, currency, onError }) => {
    server.registerTool(
      name,
      { description, annotations, inputSchema },
      async (args, { signal }) => {
        try {
          return resultOf(await run(args as Parameters<typeof run>[0], signal), false)
        } catch (error) {
          const described = describeError(error, currency)
          if (!described) onError(error)
          const next =
            "The server's log has the cause. Tell the user, and retry only with the same arguments."
          return resultOf(described ?? { error: 'unexpected', next }, true)
        }
      },
    )
  }
}
