// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {LibCall} from "solady/utils/LibCall.sol";
import {SafeTransferLib} from "solady/utils/SafeTransferLib.sol";
import {Denied, PermitFailed} from "../interfaces/Errors.sol";
import {IToken} from "../interfaces/IToken.sol";
import {Permit} from "../interfaces/Types.sol";
import {Reasons} from "./Reasons.sol";

/// @notice The gate's calls to a token. None passes a token's own revert data on, so a token
/// cannot forge a denial or flood a batch.
library Tokens {
    using SafeTransferLib for address;

    /// @notice Moves `amount`, and reverts unless the payee's balance grows by exactly that much.
    /// @dev The approval and the balance are read only to explain a failure.
    function transfer(address token, address owner, address payee, uint256 amount) internal {
        uint256 before = token.balanceOf(payee);
        if (!token.trySafeTransferFrom(owner, payee, amount)) {
            uint8 reason = checkFunds(token, owner, amount);
            revert Denied(reason == Reasons.ALLOW ? Reasons.TRANSFER_FAILED : reason, 0);
        }
        unchecked {
            if (token.balanceOf(payee) - before != amount) {
                revert Denied(Reasons.PAYEE_UNDERPAID, 0);
            }
        }
    }

    /// @dev Anyone can submit a permit first, so what counts is the approval that results.
    function permit(address token, address owner, Permit calldata signed) internal {
        bytes memory data = abi.encodeCall(
            IToken.permit,
            (owner, address(this), signed.value, signed.deadline, signed.v, signed.r, signed.s)
        );
        LibCall.tryCall(token, 0, gasleft(), 0, data);
        require(_approval(token, owner) >= signed.value, PermitFailed());
    }

    function checkFunds(address token, address owner, uint256 amount)
        internal
        view
        returns (uint8)
    {
        if (amount > _approval(token, owner)) return Reasons.APPROVAL_MISSING;
        if (amount > token.balanceOf(owner)) return Reasons.INSUFFICIENT_FUNDS;
        return Reasons.ALLOW;
    }

    /// @dev Zero if the token does not say.
    function _approval(address token, address owner) private view returns (uint256) {
        bytes memory data = abi.encodeCall(IToken.allowance, (owner, address(this)));
        (bool answered,, bytes memory answer) = LibCall.tryStaticCall(token, gasleft(), 32, data);
        return answered && answer.length == 32 ? uint256(LibBytes.load(answer, 0)) : 0;
    }
}
