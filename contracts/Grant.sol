// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {FixedPointMathLib} from "solady/utils/FixedPointMathLib.sol";
import {LibClone} from "solady/utils/LibClone.sol";
import {SafeTransferLib} from "solady/utils/SafeTransferLib.sol";
import {NotAuthorized} from "./interfaces/Errors.sol";
import {IGate} from "./interfaces/IGate.sol";
import {IGrant} from "./interfaces/IGrant.sol";
import {IToken} from "./interfaces/IToken.sol";
import {PackedLimit} from "./libraries/PackedLimit.sol";
import {PackedTerms} from "./libraries/PackedTerms.sol";
import {Reasons} from "./libraries/Reasons.sol";
import {Signatures} from "./libraries/Signatures.sol";

/// @notice What every grant is a minimal clone of; a clone's code ends with its packed terms. See
/// `IGrant`.
/// @dev A signature check cannot write, so the pocket cannot count. It accepts only as many nonces
/// a window as the first count limit allows, and the token's own table lets each be used once.
contract Grant is IGrant {
    using PackedTerms for bytes;
    using Signatures for bytes;

    bytes32 private constant TRANSFER_TYPE = keccak256(
        "TransferWithAuthorization(address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,bytes32 nonce)"
    );
    bytes4 private constant INVALID = 0xffffffff;
    /// How long into the next window a nonce is accepted, so that a purchase can finish.
    uint256 private constant GRACE = 30;
    uint256 private constant MOST_SLOTS_SEARCHED = 1_000;

    IGate public immutable GATE = IGate(msg.sender);

    /// @inheritdoc IGrant
    function release(address to, uint256 amount) external {
        require(msg.sender == address(GATE), NotAuthorized(msg.sender));
        SafeTransferLib.safeTransfer(terms().token(), to, amount);
    }

    /// @inheritdoc IGrant
    function isValidSignature(bytes32 digest, bytes calldata signature)
        external
        view
        returns (bytes4)
    {
        bool valid = this.isValidPurchase(digest, abi.decode(signature, (Purchase)));
        return valid ? IGrant.isValidSignature.selector : INVALID;
    }

    /// @dev External only so that its arguments are in calldata, which the libraries take.
    function isValidPurchase(bytes32 digest, Purchase calldata purchase)
        external
        view
        returns (bool)
    {
        bytes memory packed = terms();
        return digest == _digestOf(purchase, IToken(packed.token()))
            && purchase.signature.isBy(packed.agent(), digest)
            && _isSlot(_countLimit(packed), uint256(purchase.nonce))
            && GATE.checkPocket(
                address(this), purchase.to, purchase.value, purchase.proof, purchase.attestor
            ) == Reasons.ALLOW;
    }

    /// @inheritdoc IGrant
    function unusedNonce(uint256 seed) external view returns (bytes32 nonce, uint256 validBefore) {
        bytes memory packed = terms();
        PackedLimit limit = _countLimit(packed);
        uint256 slots = limit.maxCount();
        if (slots == 0) return (bytes32(seed), packed.end());

        uint256 start = limit.windowStart();
        for (uint256 i; i < slots && i < MOST_SLOTS_SEARCHED; ++i) {
            nonce = bytes32((start << 128) | ((seed % slots + i) % slots));
            if (!IToken(packed.token()).authorizationState(address(this), nonce)) {
                return (nonce, _closing(limit, start));
            }
        }
        return (0, 0);
    }

    /// @inheritdoc IGrant
    function terms() public view returns (bytes memory) {
        return LibClone.argsOnClone(address(this));
    }

    function _digestOf(Purchase calldata purchase, IToken token) private view returns (bytes32) {
        bytes32 transfer = keccak256(
            abi.encode(
                TRANSFER_TYPE,
                address(this),
                purchase.to,
                purchase.value,
                purchase.validAfter,
                purchase.validBefore,
                purchase.nonce
            )
        );
        return keccak256(abi.encodePacked(hex"1901", token.DOMAIN_SEPARATOR(), transfer));
    }

    function _isSlot(PackedLimit limit, uint256 nonce) private view returns (bool) {
        if (limit.maxCount() == 0) return true;
        (uint256 start, uint256 current) = (nonce >> 128, limit.windowStart());
        return uint128(nonce) < limit.maxCount()
            && (start == current || start + limit.window() == current)
            && block.timestamp < _closing(limit, start);
    }

    function _closing(PackedLimit limit, uint256 start) private pure returns (uint256) {
        return start + limit.window() + FixedPointMathLib.min(GRACE, limit.window());
    }

    /// @dev Zero if there is none.
    function _countLimit(bytes memory packed) private pure returns (PackedLimit) {
        for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
            if (packed.limit(i).maxCount() != 0) return packed.limit(i);
        }
        return PackedLimit.wrap(0);
    }
}
