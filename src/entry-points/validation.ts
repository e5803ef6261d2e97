import { decoratorsIn } from "../validation/index.js";

export type { ValidationArguments, ValidationOptions, ValidatorConstraintInterface } from "class-validator";
export { Confirmed, defineRule, Exists, FileType, FormRequest, MaxFileSize, Unique, Untrimmed, ValidationError, type RuleContext, type Validated } from "../forms/index.js";
export { defineValidation, registerDecorator } from "../validation/index.js";

// The decorators of class-validator
export const { Allow, Equals, IsDefined, IsEmpty, IsIn, IsLatLong, IsLatitude, IsLongitude, IsNotEmpty, IsNotIn, IsOptional, NotEquals, Validate, ValidateBy, ValidateIf, ValidateNested, ValidatorConstraint } = decoratorsIn("common");
export const { IsArray, IsBoolean, IsDate, IsEnum, IsInt, IsNumber, IsObject, IsString } = decoratorsIn("typechecker");
export const { IsDivisibleBy, IsNegative, IsPositive, Max, Min } = decoratorsIn("number");
export const { MaxDate, MinDate } = decoratorsIn("date");
export const { ArrayContains, ArrayMaxSize, ArrayMinSize, ArrayNotContains, ArrayNotEmpty, ArrayUnique } = decoratorsIn("array");
export const { IsInstance, IsNotEmptyObject } = decoratorsIn("object");
export const { Contains, IsAlpha, IsAlphanumeric, IsAscii, IsBIC, IsBase32, IsBase58, IsBase64, IsBooleanString, IsBtcAddress, IsByteLength, IsCreditCard, IsCurrency, IsDataURI, IsDateString, IsDecimal, IsEAN, IsEmail, IsEthereumAddress, IsFQDN, IsFirebasePushId, IsFullWidth, IsHSL, IsHalfWidth, IsHash, IsHexColor, IsHexadecimal, IsIBAN, IsIP, IsISBN, IsISIN, IsISO31661Alpha2, IsISO31661Alpha3, IsISO31661Numeric, IsISO4217CurrencyCode, IsISO6391, IsISO8601, IsISRC, IsISSN, IsIdentityCard, IsJSON, IsJWT, IsLocale, IsLowercase, IsMACAddress, IsMagnetURI, IsMilitaryTime, IsMimeType, IsMobilePhone, IsMongoId, IsMultibyte, IsNumberString, IsOctal, IsPassportNumber, IsPhoneNumber, IsPort, IsPostalCode, IsRFC3339, IsRgbColor, IsSemVer, IsStrongPassword, IsSurrogatePair, IsTaxId, IsTimeZone, IsUUID, IsUppercase, IsUrl, IsVariableWidth, Length, Matches, MaxLength, MinLength, NotContains } = decoratorsIn("string");
