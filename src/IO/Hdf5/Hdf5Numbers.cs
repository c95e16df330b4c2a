using System.Numerics;
using System.Reflection;
using System.Runtime.InteropServices;
using PureHDF;

namespace FemCoarse.IO.Hdf5;

/// <summary>
/// Reads integers and reals of any width and byte order. PureHDF converts neither: it reinterprets the bytes of another
/// type, and refuses the other byte order.
/// </summary>
internal sealed class Hdf5Numbers
{
    private const BindingFlags AnyField = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private readonly IH5DataType _type;
    private readonly IH5Dataset? _dataset;
    private readonly IH5Attribute? _attribute;

    public Hdf5Numbers(IH5Dataset dataset)
    {
        _type = dataset.Type;
        _dataset = dataset;
    }

    public Hdf5Numbers(IH5Attribute attribute)
    {
        _type = attribute.Type;
        _attribute = attribute;
    }

    /// <summary>False for text, complex numbers, records and the like.</summary>
    public bool AreReal => (_type.Class, _type.Size)
        is (H5DataTypeClass.FloatingPoint, 2 or 4 or 8) or (H5DataTypeClass.FixedPoint, 1 or 2 or 4 or 8);

    /// <summary>Needs <see cref="AreReal"/>.</summary>
    /// <exception cref="InvalidDataException">Integers were asked for, and a number is not one.</exception>
    public T[] Read<T>()
        where T : unmanaged, INumberBase<T> => (_type.Class, _type.Size) switch
        {
            (H5DataTypeClass.FloatingPoint, 8) => Converted<double, T>(),
            (H5DataTypeClass.FloatingPoint, 4) => Converted<float, T>(),
            (H5DataTypeClass.FloatingPoint, _) => Converted<Half, T>(),
            (_, 8) => _type.FixedPoint.IsSigned ? Converted<long, T>() : Converted<ulong, T>(),
            (_, 4) => _type.FixedPoint.IsSigned ? Converted<int, T>() : Converted<uint, T>(),
            (_, 2) => _type.FixedPoint.IsSigned ? Converted<short, T>() : Converted<ushort, T>(),
            _ => _type.FixedPoint.IsSigned ? Converted<sbyte, T>() : Converted<byte, T>(),
        };

    private static FieldInfo FieldOf(object owner, string typeName) =>
        owner.GetType().GetFields(AnyField).First(field => field.FieldType.Name == typeName);

    private static object ValueOf(object owner, string typeName) => FieldOf(owner, typeName).GetValue(owner)!;

    private T[] Converted<TStored, T>()
        where TStored : unmanaged, INumberBase<TStored>
        where T : unmanaged, INumberBase<T>
    {
        TStored[] stored = ReadInOwnByteOrder<TStored>();
        if (typeof(TStored) == typeof(T))
        {
            return (T[])(object)stored;
        }

        var values = new T[stored.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = T.CreateSaturating(stored[i]);
            if (typeof(T) != typeof(double) && double.CreateSaturating(values[i]) != double.CreateSaturating(stored[i]))
            {
                throw new InvalidDataException($"it has {stored[i]} where a count or an index should be.");
            }
        }

        return values;
    }

    /// <summary>
    /// PureHDF has no public way to the byte order. So its own record is read, and changed while the bytes are.
    /// </summary>
    private T[] ReadInOwnByteOrder<T>()
        where T : unmanaged
    {
        const int BigEndian = 1;
        object bits = ValueOf(ValueOf(_type, "DatatypeMessage"), "DatatypeBitFieldDescription");
        FieldInfo orderField = FieldOf(bits, "ByteOrder");
        object order = orderField.GetValue(bits)!;
        if (!order.Equals(Enum.ToObject(orderField.FieldType, BigEndian)))
        {
            return ReadAsStored<T>();
        }

        orderField.SetValue(bits, Enum.ToObject(orderField.FieldType, 0));
        T[] values = ReadAsStored<T>();
        orderField.SetValue(bits, order);
        for (int i = 0; i < values.Length; i++)
        {
            MemoryMarshal.AsBytes(values.AsSpan(i, 1)).Reverse();
        }

        return values;
    }

    private T[] ReadAsStored<T>() => _dataset?.Read<T[]>() ?? _attribute!.Read<T[]>();
}
