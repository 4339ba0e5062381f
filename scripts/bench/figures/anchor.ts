import type { Figure } from '../figure.js'

export const anchor: readonly Figure[] = []
