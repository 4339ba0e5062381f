import { UndeliveredError } from '../client/agent/errors.js'
import { GrantgateError, messageOf } from '../client/core/errors.js'
import { toJson } from '../client/core/wire.js'

export interface OutputOptions {
  readonly json?: boolean
}

export function print({ json }: OutputOptions, data: unknown, text: string): void {
  console.log(json ? toJson(data, 2) : text)
}

/** A stranger's text from the chain, which must not drive the terminal. */
export function plain(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '\uFFFD')
}

/** Rows in columns that line up. */
export function table(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0)
  const widths = rows[0]?.map((_, column) => width(column)) ?? []
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n')
}

/** @returns The exit status. */
export function reportFailure(error: unknown, json: boolean): number {
  const message = messageOf(error)
  const known = error instanceof GrantgateError ? error : undefined
  if (json) {
    console.log(toJson({ error: { code: 'unexpected', ...known, message } }, 2))
  } else {
    console.error(
      `${known?.code === 'denied' || known?.code === 'validation_required' ? 'denied' : 'error'}: ${message}`,
    )
    if (error instanceof UndeliveredError) {
      console.error(`To pay a second time, add --forget ${error.payment.reference}`)
    }
  }
  return known?.code === 'invalid_input' || known?.code === 'not_found' ? 2 : 1
}
